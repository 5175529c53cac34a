package wildcard

import (
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestMatchAgreesWithARegularExpression(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pattern, text := rapid.StringMatching(`[aBä*%]{0,6}`).Draw(t, "pattern"), rapid.StringMatching(`[AbÄ*]{0,7}`).Draw(t, "text")
		want := regexp.MustCompile("(?i)^" + strings.NewReplacer("*", ".*", "%", ".").Replace(pattern) + "$").MatchString(text)
		if Match(pattern, text) != want {
			t.Fatalf("want %v", want)
		}
	})
}
