package tetra

// A Service is a supplementary service: the SS type of EN 300 392-9, table 5.
type Service = Enum[services]

// The services whose PDUs this module reads.
const (
	TPI Service = 3  // Talking Party Identification
	PC  Service = 10 // Priority Call
	PPC Service = 16 // Pre-emptive Priority Call
)

const serviceBits = 6

type services struct{}

func (services) Names() []string { return serviceNames }

var serviceNames = []string{
	1: "ci", "cr", "tpi", "cf", "lsc", "cad", "sna", "as", "ap", "pc", "cw", "hold", "ccbs", "le",
	16: "ppc", "ic", "boc", "bic", "dl", "al", "dgna", "ccnr", "crt", "dotam",
}
