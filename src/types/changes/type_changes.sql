-- Renaming an enum's label or dropping a composite's field changes the hashes of their values.
CREATE FUNCTION sketches_follow_type_change() RETURNS event_trigger
	AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE EVENT TRIGGER sketches_type_changes ON ddl_command_end WHEN TAG IN ('ALTER TYPE')
	EXECUTE FUNCTION sketches_follow_type_change();
ALTER EVENT TRIGGER sketches_type_changes ENABLE ALWAYS;
CREATE EVENT TRIGGER sketches_dropped_fields ON sql_drop EXECUTE FUNCTION sketches_follow_type_change();
ALTER EVENT TRIGGER sketches_dropped_fields ENABLE ALWAYS;
COMMENT ON FUNCTION sketches_follow_type_change() IS 'implementation of the event triggers sketches_type_changes and sketches_dropped_fields';
COMMENT ON EVENT TRIGGER sketches_dropped_fields IS 'rebuilds the indexes that hold hashes of a composite that has lost a field';
COMMENT ON EVENT TRIGGER sketches_type_changes IS 'rebuilds the indexes that hold hashes of an enum whose label was renamed';
