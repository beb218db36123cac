"""A timeline as four JSON documents in the shapes of Songle's Widget API. Their times are milliseconds."""
