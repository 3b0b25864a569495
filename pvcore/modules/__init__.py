"""Models of a module over irradiance and temperature: made from datasheets or measurements, used and exported."""
