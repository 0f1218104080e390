\echo Use "ALTER EXTENSION graphmatch UPDATE" to load this file. \quit

