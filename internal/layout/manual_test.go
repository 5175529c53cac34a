package layout

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func readPage(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return regexp.MustCompile("(?ms)^```.*?^```").ReplaceAllString(string(text), "")
}

func hasHeading(page, anchor string) bool {
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(page, -1) {
		words := regexp.MustCompile(`[^\w -]`).ReplaceAllString(strings.ToLower(heading[1]), "")
		if strings.ReplaceAll(words, " ", "-") == anchor {
			return true
		}
	}
	return false
}

// packaged lists what the packages install of the tree, in the same places below the manual's folder.
func packaged(t *testing.T) map[string]bool {
	paths := map[string]bool{}
	for _, entry := range regexp.MustCompile(`src: (\S+), dst: /usr/share/doc/sysplex/([^,}]+)`).FindAllStringSubmatch(readPage(t, "../../deploy/package/nfpm.yaml"), -1) {
		if !strings.HasPrefix(entry[1], entry[2]) {
			continue
		}
		files, _ := filepath.Glob("../../" + entry[1])
		below, _ := filepath.Glob("../../" + entry[1] + "/*")
		for _, path := range append(files, below...) {
			paths[path], paths[filepath.Dir(path)] = true, true
		}
	}
	return paths
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	installed := packaged(t)
	pages, _ := filepath.Glob("../../docs/*.md")
	for _, page := range append(pages, "../../README.md", "../../CONTRIBUTING.md") {
		for _, link := range regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`).FindAllStringSubmatch(readPage(t, page), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			if _, err := os.Stat(target); err != nil || link[2] != "" && !hasHeading(readPage(t, target), link[2]) {
				t.Errorf("%s has the dead link %s", page, link[0][1:])
			} else if !installed[target] {
				t.Errorf("%s links to %s, which the packages do not install", page, link[1])
			}
		}
	}
}

// A bare file name is in the folder of the path before it.
func TestTheArchitecturesPathsExist(t *testing.T) {
	var folder string
	for _, match := range regexp.MustCompile("`([a-z][\\w/]*(?:/\\w*|\\.go|\\.js))`").FindAllStringSubmatch(readPage(t, "../../docs/architecture.md"), -1) {
		path := match[1]
		if !strings.Contains(path, "/") {
			path = filepath.Join(folder, path)
		}
		folder = filepath.Dir(path)
		if _, err := os.Stat(filepath.Join("../..", path)); err != nil {
			t.Error(err)
		}
	}
}
