package ef

import "fmt"

// A ServiceTable is the contents of EF.UST or EF.IST, which have a bit for each
// service, or of EF.SST, which has two: allocated and activated.
type ServiceTable struct {
	Data []byte
	SIM  bool // EF.SST
}

// The services of EF.UST that change what a card does (TS 31.102, 4.2.8).
const (
	ServiceGSMAccess    = 27
	ServiceCallControl  = 30
	ServiceGSMContext   = 38
	ServiceUSSDDownload = 70
	ServiceSUCI         = 124
	ServiceSUCIByCard   = 125
)

func (t ServiceTable) position(service int) (index int, mask byte) {
	if t.SIM {
		return (service - 1) / 4, 3 << ((service - 1) & 3 * 2)
	}
	return (service - 1) / 8, 1 << ((service - 1) & 7)
}

// Has reports whether a service, counted from 1, is available.
func (t ServiceTable) Has(service int) bool {
	i, mask := t.position(service)
	return service > 0 && i < len(t.Data) && t.Data[i]&mask == mask
}

// Set switches a service on or off, in place.
func (t ServiceTable) Set(service int, on bool) error {
	switch i, mask := t.position(service); {
	case service < 1 || i >= len(t.Data) && on:
		return fmt.Errorf("a table of %d bytes has no service %d", len(t.Data), service)
	case on:
		t.Data[i] |= mask
	case i < len(t.Data):
		t.Data[i] &^= mask
	}
	return nil
}

// List returns the available services.
func (t ServiceTable) List() (services []int) {
	for service := 1; service <= 8*len(t.Data); service++ {
		if t.Has(service) {
			services = append(services, service)
		}
	}
	return services
}
