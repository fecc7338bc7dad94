"""AP242 XML (ISO 10303-15): its elements, their references, and their generic graph. It knows no module."""
