"""The menu: the classes and functions that users call. Each hands plain records to the layers below."""
