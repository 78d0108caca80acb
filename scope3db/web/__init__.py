"""The web page and the JSON API. Like the command line, it only calls the services and shows what they return."""
