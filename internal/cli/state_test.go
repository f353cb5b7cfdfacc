package cli

import (
	"path/filepath"
	"testing"
)

func TestStateTakesTheNearestSetting(t *testing.T) {
	t.Setenv("HOME", "home")
	t.Setenv("USERPROFILE", "home")
	for _, c := range []struct{ machine, own, xdg, want string }{
		{"machine", "own", "xdg", "machine"},
		{"", "own", "xdg", "own"},
		{"", "", "xdg", "xdg/simkit"},
		{"", "", "", "home/.local/state/simkit"},
	} {
		t.Setenv("SIMPERSO_STATE", c.own)
		t.Setenv("XDG_STATE_HOME", c.xdg)
		e := Env{Machine: Machine{StateDir: c.machine}}
		got, err := e.State()
		if err != nil || got != filepath.FromSlash(c.want) {
			t.Errorf("got %q, %v; want %q", got, err, c.want)
		}
	}
}
