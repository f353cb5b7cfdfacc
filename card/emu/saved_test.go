package emu_test

import (
	"path/filepath"
	"strings"
	"testing"

	"simkit/card/emu"
	"simkit/internal/test/testkit"
	"simkit/profiles"
)

func TestAFileThatIsEditedWhileItsCardIsOpenIsKept(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "card.yaml")
	testkit.Check(t, testkit.Must(profiles.Load("gsm-sim")).Save(path))
	c := testkit.Must(emu.Open(path))
	defer c.Close()
	var said []error
	c.Log = func(err error) { said = append(said, err) }
	change := func() { testkit.Check(t, c.Edit(func(*profiles.Profile) error { return nil })) }
	change()
	edited := testkit.ReadFile(t, path) + "name: Edited\n"
	testkit.WriteFile(t, path, edited)
	change()
	change()
	if len(said) != 1 || !strings.Contains(said[0].Error(), "kept as "+path+".1") || testkit.ReadFile(t, path+".1") != edited {
		t.Errorf("the card says %v", said)
	}
}
