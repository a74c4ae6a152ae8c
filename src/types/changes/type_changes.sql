-- Renaming an enum's label or dropping a composite's field changes the hashes of their values.
CREATE FUNCTION sketches_follow_type_change() RETURNS event_trigger
	AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE EVENT TRIGGER sketches_type_changes ON ddl_command_end WHEN TAG IN ('ALTER TYPE')
	EXECUTE FUNCTION sketches_follow_type_change();
ALTER EVENT TRIGGER sketches_type_changes ENABLE ALWAYS;
COMMENT ON FUNCTION sketches_follow_type_change() IS 'implementation of the event trigger sketches_type_changes';
COMMENT ON EVENT TRIGGER sketches_type_changes IS 'rebuilds the indexes that hold hashes which ALTER TYPE has changed';
