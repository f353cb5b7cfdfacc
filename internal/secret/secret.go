// Package secret lets a secret stay off the command line.
package secret

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"simkit/internal/textfile"
)

const maxSize = 64 << 10

// Resolve returns the contents of @FILE, the value of env:NAME, or else text itself.
// A relative FILE starts in dir.
func Resolve(dir, text string) (string, error) {
	if name, ok := strings.CutPrefix(text, "env:"); ok {
		if value := os.Getenv(name); value != "" {
			return value, nil
		}
		return "", fmt.Errorf("the environment variable %s is not set", name)
	}
	if path, ok := strings.CutPrefix(text, "@"); ok {
		return ReadFile(dir, path)
	}
	return text, nil
}

// ReadFile returns the text of a small file, without the line ends that close it.
func ReadFile(dir, path string) (string, error) {
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	b, err := textfile.Read(path, maxSize)
	return strings.TrimRight(string(b), "\n"), err
}
