"""The tables that describe a cam. Job files and the arguments of the cam classes are both read through them."""
