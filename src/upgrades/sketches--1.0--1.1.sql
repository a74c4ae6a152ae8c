\echo Use "ALTER EXTENSION sketches UPDATE" to load this file. \quit
