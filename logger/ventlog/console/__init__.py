"""The Textual field console."""
