"""Reading the text files and tables that people save."""
