package hsm

import (
	"testing"
	"time"
)

// Hurry makes a test that is not parallel give up on a busy TPM after a few repeats.
func Hurry(t *testing.T) {
	usual := longestPause
	longestPause = 2 * time.Millisecond
	t.Cleanup(func() { longestPause = usual })
}
