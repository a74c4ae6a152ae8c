\echo Use "ALTER EXTENSION sketches_vector UPDATE" to load this file. \quit
