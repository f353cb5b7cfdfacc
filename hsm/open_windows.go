package hsm

import (
	"github.com/google/go-tpm/tpm2/transport"
	"github.com/google/go-tpm/tpm2/transport/windowstpm"
)

const systemTPM = "TPM Base Services"

func openSystemTPM() (transport.TPMCloser, error) { return windowstpm.Open() }
