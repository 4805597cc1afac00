//go:build !linux || 386

package link

import (
	"fmt"
	"runtime"
)

func openKernel(*Network, *Link) (carrier, error) {
	return nil, fmt.Errorf("kernel SCTP is not supported on %s/%s; use transport %s", runtime.GOOS, runtime.GOARCH, UDP)
}
