package yamlnode

import (
	"fmt"
	"strings"
)

// Suggest returns the end of a message about a word that is not among known:
// the one that was probably meant or else all of them, in brackets after a space.
func Suggest(word string, known []string) string {
	const maxListed = 30
	if near := nearest(word, known); near != "" {
		return fmt.Sprintf(" (did you mean %q?)", near)
	}
	if len(known) > maxListed {
		return ""
	}
	return " (known: " + strings.Join(known, ", ") + ")"
}

// nearest returns the known word that a slip or two would turn into word, if any.
func nearest(word string, known []string) (best string) {
	const maxSlips = 2
	word = strings.ToLower(word)
	least := min(maxSlips, (len(word)+1)/3) + 1
	for _, k := range known {
		if len(word) > len(k)+maxSlips {
			continue
		}
		if d := slips(word, k); d < least {
			best, least = k, d
		}
	}
	return best
}

// slips counts the letters to add, drop, change or swap to make b of a.
func slips(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			switch {
			case i == 0 || j == 0:
				d[i][j] = i + j
			case a[i-1] == b[j-1]:
				d[i][j] = d[i-1][j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				d[i][j] = 1 + min(d[i-2][j-2], d[i-1][j], d[i][j-1])
			default:
				d[i][j] = 1 + min(d[i-1][j-1], d[i-1][j], d[i][j-1])
			}
		}
	}
	return d[len(a)][len(b)]
}
