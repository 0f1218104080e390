# Turns apt's package index into rows for COPY: name, section, tags, dependencies.
BEGIN { RS = ""; FS = "\n"; OFS = "\t" }
{
	gsub(/\n[ \t]+/, " ")
	split("", field)
	for (i = 1; i <= NF; i++)
		if (colon = index($i, ": "))
			field[substr($i, 1, colon - 1)] = substr($i, colon + 2)
	if (!seen[field["Package"]]++)
		print field["Package"], field["Section"], field["Tag"], field["Depends"]
}
