# Joins the parts of an install script, and writes out their loops. The variable
# "extension" has the name of the extension that the script installs.
#
#   -- each name | other       The lines up to "-- end" are repeated for each
#   --   a | 1                 row, with @name@ and @other@ replaced. Loops
#   --   b | 2                 may be nested.
#   ...
#   -- end

function replace(text, name, value,    at, result) {
	while ((at = index(text, "@" name "@")) > 0) {
		result = result substr(text, 1, at - 1) value
		text = substr(text, at + length(name) + 2)
	}
	return result text
}

function trim(text) {
	gsub(/^ +| +$/, "", text)
	return text
}

# Prints lines "first" to "last" with the first "bound" names replaced.
function expand(first, last, bound,    at, text, i) {
	for (at = first; at <= last; at++) {
		if (lines[at] ~ /^-- each /) {
			at = expand_loop(at, bound)
			continue
		}
		text = lines[at]
		for (i = bound; i >= 1; i--)
			text = replace(text, names[i], values[i])
		print text
	}
}

# Returns the number of the loop's last line.
function expand_loop(first, bound,    body, last, depth, row, count, i, header, cells) {
	for (body = first + 1; lines[body] ~ /^--   /; body++)
		continue
	for (last = body; (depth += (lines[last] ~ /^-- each /) - (lines[last] == "-- end")) >= 0; last++)
		if (last > NR) {
			print "a loop has no end: " lines[first] >"/dev/stderr"
			exit 1
		}
	count = split(substr(lines[first], 9), header, "|")
	for (row = first + 1; row < body; row++) {
		split(substr(lines[row], 5), cells, "|")
		for (i = 1; i <= count; i++) {
			names[bound + i] = trim(header[i])
			values[bound + i] = trim(cells[i])
		}
		expand(body, last - 1, bound + count)
	}
	return last
}

{ lines[NR] = $0 }

END {
	print "\\echo Use \"CREATE EXTENSION " extension "\" to load this file. \\quit"
	expand(1, NR, 0)
}
