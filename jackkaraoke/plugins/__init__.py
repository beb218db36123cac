"""The bundled plugin types, one module or package each."""
