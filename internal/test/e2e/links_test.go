package e2e

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"simkit/internal/test/testkit"
)

var (
	sectionLink = regexp.MustCompile(`\]\(([\w/.-]*)#([^)]+)\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)`)
	punctuation = regexp.MustCompile(`[^\w -]`)
	pageName    = regexp.MustCompile(`\bdocs/[\w-]+\.md`)
)

// anchors returns the names by which links reach a page's headings.
func anchors(page string) (names []string) {
	for _, match := range heading.FindAllStringSubmatch(fence.ReplaceAllString(page, ""), -1) {
		names = append(names, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return names
}

func TestTheDocsLinkToSectionsThatExist(t *testing.T) {
	t.Parallel()
	for _, page := range append(testkit.Must(filepath.Glob(root+"/docs/*.md")), root+"/README.md") {
		for _, match := range sectionLink.FindAllStringSubmatch(testkit.ReadFile(t, page), -1) {
			target := page
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(page), match[1])
			}
			if !slices.Contains(anchors(testkit.ReadFile(t, target)), match[2]) {
				t.Errorf("%s links to %s#%s, which is no heading", filepath.Base(page), match[1], match[2])
			}
		}
	}
}

func TestTheDocsThatTheSourceNamesExist(t *testing.T) {
	t.Parallel()
	testkit.Check(t, filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !slices.Contains([]string{".go", ".yaml"}, filepath.Ext(path)) {
			return err
		}
		text := testkit.ReadFile(t, path)
		if !strings.Contains(text, "docs/") { // which is much quicker than the pattern
			return nil
		}
		for _, name := range pageName.FindAllString(text, -1) {
			if _, err := os.Stat(filepath.Join(root, name)); err != nil {
				t.Errorf("%s names %s: %v", path, name, err)
			}
		}
		return nil
	}))
}
