package globalplatform

import (
	"testing"

	capfile "simkit/internal/content/cap"
)

// With a MAC a block has 247 bytes, and the load file's tag and length take 4.
func TestPackageTooLargeIsRefusedWithoutASession(t *testing.T) {
	t.Parallel()
	m := &manager{domain: &domain{}}
	for size, fits := range map[int]bool{256*247 - 4: true, 256*247 - 3: false} {
		if err := m.checkSize(capfile.Package{Code: make([]byte, size)}); (err == nil) != fits {
			t.Errorf("%d bytes: %v", size, err)
		}
	}
}
