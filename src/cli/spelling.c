/* What a value could be, going by how it is spelled. */
#include "cli/spelling.h"

#include <errno.h>
#include <stdlib.h>

#define DIGITS "0123456789"
#define MOST_BIGINT_DIGITS 19
#define MOST_NUMERIC_DIGITS 1000

bool
parse_integer(const char *text, int64_t *value)
{
	bool negative = *text == '-';
	const char *digits = text + negative;
	uint64_t magnitude = 0;
	size_t count = 0;

	while (digits[count] >= '0' && digits[count] <= '9' && count < MOST_BIGINT_DIGITS)
		magnitude = magnitude * 10 + (digits[count++] - '0');
	*value = (int64_t) (negative ? 0 - magnitude : magnitude);
	return count > 0 && digits[count] == '\0' && (*digits != '0' || (count == 1 && !negative)) &&
		   magnitude <= (uint64_t) INT64_MAX + negative;
}

bool
is_uuid(const char *text)
{
	for (const char *shape = "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx"; *shape; shape++, text++)
		if (*shape == '-' ? *text != '-' : !*text || !strchr(DIGITS "abcdef", *text))
			return false;
	return *text == '\0';
}

static bool
fits_double(const char *number)
{
	errno = 0;
	strtod(number, NULL);
	return errno == 0;
}

/* For what is no bigint.  A leading zero or plus marks a code, such as a postcode or a phone. */
static Spelling
spelling_of_number(const char *value, bool allows_comma)
{
	const char *digits = value + (*value == '-');
	size_t whole = strspn(digits, DIGITS);
	const char *at = digits + whole;
	bool has_comma = allows_comma && *at == ',';
	size_t fraction = 0;

	if (*at == '.' || has_comma)
	{
		fraction = strspn(at + 1, DIGITS);
		at += 1 + fraction;
	}
	if (whole + fraction == 0 || whole > MOST_NUMERIC_DIGITS || (whole > 1 && *digits == '0'))
		return SPELLED_TEXT;
	if (at == digits + whole && *at == '\0')
		return whole > 1 ? SPELLED_LONG_INTEGER : SPELLED_DECIMAL;
	if (*at == 'e' || *at == 'E')
	{
		const char *exponent = at + 1 + (at[1] == '+' || at[1] == '-');

		if (strspn(exponent, DIGITS) == 0 || !fits_double(value))
			return SPELLED_TEXT;
		at = exponent + strspn(exponent, DIGITS);
	}
	if (*at != '\0')
		return SPELLED_TEXT;
	if (!has_comma)
		return SPELLED_DECIMAL;
	return fraction == 3 && whole <= 3 && *digits != '0' ? SPELLED_DOUBTFUL_COMMA : SPELLED_COMMA;
}

Spelling
spelling_of(const char *value, ValueForm form)
{
	int64_t integer;

	if (form == FORM_TEXT || form == FORM_LIST || form == FORM_JSON)
		return form == FORM_TEXT ? SPELLED_TEXT : form == FORM_LIST ? SPELLED_LIST : SPELLED_JSON;
	if (form == FORM_BOOLEAN && string_is_among(value, "0 1"))
		return SPELLED_BOOLEAN;
	if (parse_integer(value, &integer))
		return SPELLED_INTEGER;

	Spelling spelling = spelling_of_number(value, form == FORM_DECIMAL_COMMA);

	if (spelling != SPELLED_TEXT || strnlen(value, 10) == 10)
		return spelling;
	return string_is_among(value, "true false")                             ? SPELLED_BOOLEAN
		   : string_is_among(value, "na n/a #n/a null \\n")                 ? SPELLED_MISSING
		   : string_is_among(value, "nan inf +inf -inf infinity -infinity") ? SPELLED_NONFINITE
																			: SPELLED_TEXT;
}

bool
parse_whole_float(const char *text, int64_t *value)
{
	if (!strpbrk(text, ".+") || spelling_of_number(text, false) != SPELLED_DECIMAL)
		return false;

	double number = strtod(text, NULL);

	if (number < -0x1p53 || number > 0x1p53)
		return false;
	*value = (int64_t) number;
	return (double) *value == number;
}
