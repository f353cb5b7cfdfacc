package cli

import (
	"errors"
	"fmt"

	"golang.org/x/term"
)

// AskSecret reads a secret at the terminal, without showing it. Without a terminal it returns otherwise.
func (e *Env) AskSecret(prompt string, otherwise error) (string, error) {
	fd, ok := Terminal(e.Stdin)
	if !ok {
		return "", otherwise
	}
	defer e.pause()()
	fmt.Fprintf(e.Stderr, "%s: ", prompt)
	b, err := term.ReadPassword(fd)
	e.Notef("")
	return string(b), err
}

// AskNewSecret asks twice, since a mistyped passphrase would lock its owner out.
func (e *Env) AskNewSecret(prompt string, otherwise error) (string, error) {
	first, err := e.AskSecret(prompt, otherwise)
	if err != nil {
		return "", err
	}
	second, err := e.AskSecret("The same again", otherwise)
	if err != nil {
		return "", err
	}
	if second != first {
		return "", errors.New("the two differ; try again")
	}
	return first, nil
}
