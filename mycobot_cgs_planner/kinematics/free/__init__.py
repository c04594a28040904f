"""All six joints place the tool and point it: three stages, each with its own CGS."""
