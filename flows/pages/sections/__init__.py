"""The parts that the report and the viewer both show. Each has a macro in templates/sections.html."""
