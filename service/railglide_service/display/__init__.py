"""The cab display: a web page that follows one train. It can send only a choice of trip."""
