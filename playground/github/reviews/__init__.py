"""Reviews, their inline comments, and where in a diff those may sit."""
