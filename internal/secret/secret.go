// Package secret lets a secret stay off the command line.
package secret

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"simkit/internal/textfile"
)

const maxSize = 64 << 10

// The secret itself may be given where its name belongs, so an error shows only a name that looks like one.
var (
	likeVariable = regexp.MustCompile(`^[A-Z_][A-Z0-9_]{0,31}$`)
	likeHex      = regexp.MustCompile(`^[[:xdigit:]]{8,}$`)
	likeFile     = regexp.MustCompile(`\.[a-z]{2,10}$`)
)

// Resolve returns the contents of @FILE, the value of env:NAME, or else text itself.
// A relative FILE starts in dir.
func Resolve(dir, text string) (string, error) {
	if name, ok := strings.CutPrefix(text, "env:"); ok {
		return variable(name)
	}
	if path, ok := strings.CutPrefix(text, "@"); ok {
		contents, err := ReadFile(dir, path)
		return contents, Discreet(err)
	}
	return text, nil
}

func variable(name string) (string, error) {
	if value := os.Getenv(name); value != "" {
		return value, nil
	}
	if !likeVariable.MatchString(name) || likeHex.MatchString(name) {
		return "", errors.New("the environment variable that it names is not set")
	}
	return "", fmt.Errorf("the environment variable %s is not set", name)
}

// Discreet takes the path out of an error of [ReadFile], unless it looks like a file's name.
func Discreet(err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok && !likeFile.MatchString(cause.Path) {
		return fmt.Errorf("cannot read the file that it names: %w", cause.Err)
	}
	return err
}

// ReadFile returns the text of a small file, without the line ends that close it.
func ReadFile(dir, path string) (string, error) {
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	b, err := textfile.Read(path, maxSize)
	return strings.TrimRight(string(b), "\n"), err
}
