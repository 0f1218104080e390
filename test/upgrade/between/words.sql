-- Until the update, the functions give what their indexes hold.
CALL check_spelled_indexes();
SELECT add_spelled(61, 90);
CALL check_spelled_indexes();
