"""Reading what people type: files, YAML, units and names, with the line of each mistake."""
