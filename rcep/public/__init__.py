"""The classes and functions that users call. They check arguments, document and delegate."""
