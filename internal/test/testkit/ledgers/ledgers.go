// Package ledgers makes ledgers for tests. It stands apart from the cards, since it brings in the databases,
// whose code would slow every fuzz target that needs only a card.
package ledgers

import (
	"testing"

	"simkit/internal/host/ledger"
)

// New returns one with an empty state folder.
func New(t testing.TB) *ledger.Ledger {
	return &ledger.Ledger{Folder: ledger.Folder{Dir: t.TempDir()}, Warn: func(err error) { t.Error(err) }}
}
