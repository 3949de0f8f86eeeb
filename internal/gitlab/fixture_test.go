package gitlab

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/labsweep/labsweep/internal/inventory"
	"github.com/labsweep/labsweep/internal/sandbox"
)

const testToken = "glpat-test-secret"

var someDay = time.Date(2026, time.March, 1, 0, 0, 0, 0, time.UTC)

// clientOf returns a client whose requests go to the handler without a socket.
func clientOf(t *testing.T, handler http.Handler) *Client {
	t.Helper()
	client, err := New(Config{URL: "http://127.0.0.1", Token: testToken, Transport: sandbox.Transport(handler), Backoff: time.Microsecond})
	if err != nil {
		t.Fatal(err)
	}
	return client
}

// projectWith returns project 1 with so many branches, and image 1 with so many tags.
func projectWith(branches, tags int) *inventory.Project {
	p := &inventory.Project{ID: 1, Path: "mill/loom", DefaultBranch: "b00000"}
	p.Branches.State = inventory.Complete
	for i := range branches {
		p.Branches.Items = append(p.Branches.Items, inventory.Branch{Name: fmt.Sprintf("b%05d", i), Commit: fmt.Sprintf("%040x", i+1), CommittedAt: someDay})
	}
	image := inventory.Image{ID: 1, Path: p.Path, Tags: inventory.Listed[inventory.Tag](nil)}
	for i := range tags {
		image.Tags.Items = append(image.Tags.Items, inventory.Tag{Name: fmt.Sprintf("t%05d", i), Digest: fmt.Sprintf("sha256:%064x", i), CreatedAt: someDay})
	}
	p.Images = inventory.Listed([]inventory.Image{image})
	return p
}

var theImage = ImageID{Project: 1, Image: 1}

func serverOf(options sandbox.Options, projects ...*inventory.Project) *sandbox.Server {
	options.Token = testToken
	return sandbox.New(&inventory.Snapshot{Projects: projects}, options)
}

// answering answers every request alike.
func answering(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		fmt.Fprint(w, body)
	}
}
