"""The tables of programs. A key left out takes its default from the settings in `camcad.shop`."""
