package unlock_test

import (
	"path/filepath"
	"slices"
	"testing"

	"simkit/hsm"
	"simkit/internal/keys/store"
	"simkit/internal/keys/unlock"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/rig"
)

func TestEachSecretOfATPMIsAskedForOnlyIfItIsNeeded(t *testing.T) {
	t.Parallel()
	const owner, pin = "Owner password of the TPM", "TPM PIN"
	here, away := rig.TPM(t), rig.TPM(t)
	s := testkit.Must(store.Create(filepath.Join(t.TempDir(), "keys.db"), hsm.TPM{Path: away}, hsm.TPM{Path: here, PIN: "2468"}))
	defer s.Close()
	asks := func(want ...string) {
		t.Helper()
		var asked []string
		testkit.Check(t, unlock.Secrets{
			Credential: func(hsm.Kind) (store.Credential, error) { return store.Credential{Sealer: hsm.TPM{Path: here}}, nil },
			Ask: func(prompt string, _ error) (string, error) {
				asked = append(asked, prompt)
				return map[string]string{owner: "hunter2", pin: "2468"}[prompt], nil
			},
		}.Unlock(s))
		if !slices.Equal(asked, want) {
			t.Errorf("asked for %q, want %q", asked, want)
		}
	}
	rig.Evict(t, here, 0x81000001)
	rig.SetOwnerPassword(t, here, "hunter2")
	asks(owner, pin)
	testkit.Check(t, s.Reseal(hsm.TPM{Path: here, PIN: "2468", OwnerPassword: "hunter2"}, 0))
	asks(pin)
}
