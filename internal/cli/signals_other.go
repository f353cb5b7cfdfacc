//go:build !unix

package cli

import "os"

// brokenStream finds nothing where a closed pipe raises no signal.
func brokenStream() *os.File { return nil }
