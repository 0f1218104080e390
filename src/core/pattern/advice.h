/* What to type instead, for habits from Cypher and SQL that stop the parser. */
#ifndef GM_CORE_ADVICE_H
#define GM_CORE_ADVICE_H

/* `rest` is the text from the place of a syntax error on.  NULL if it shows no known habit. */
extern const char *gm_advice_for(const char *rest);
extern const char *gm_advice_in_condition(const char *rest);

/* For a habit earlier in a condition, such as exists( or &&, that the parser read past. */
extern const char *gm_advice_before(const char *condition, const char *place);

#endif
