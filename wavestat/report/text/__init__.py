"""Tables and sentences: the only place where findings are put into English."""
