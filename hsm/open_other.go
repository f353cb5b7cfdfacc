//go:build !windows

package hsm

import "github.com/google/go-tpm/tpm2/transport"

const systemTPM = "/dev/tpmrm0"

func openSystemTPM() (transport.TPMCloser, error) { return openPath(systemTPM) }
