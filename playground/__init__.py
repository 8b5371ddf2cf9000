"""Local stand-ins for the services that Shipmate talks to, for the demo and the tests."""
