// Package simulation has only tests: the checks that run labsweep's parts together on made-up groups.
//
// TestSimulation takes a group and a policy through plan, apply, reruns and restore against the sandbox,
// while requests fail, users change things between any two requests, and runs are cancelled, crash, lose their
// token or fill their disk. One scheduler delivers all requests, so a seed fixes their order too, with rare exceptions:
//
//	go test ./internal/simulation -run Simulation -seeds 10000
//	go test ./internal/simulation -run Simulation -seed 42 -v    # prints each request, change and journal line
//
// # What a delete must satisfy
//
// The simulation keeps every state that the server has been in. It accepts a delete only if:
//
//   - The run's journal has announced it, with the commit or the settings that it takes.
//   - The reviewed plan removes the item, and the item is as it was when that plan was made.
//   - Package literal removes it from the true state, in a project that lies inside the scope. Counted as kept
//     there are: what the reviewed plan does not remove, what has changed since, what is in use, every other
//     branch that still exists, a signature's subject that still exists, and a protected branch unless allowed.
//
// GitLab has no transactions and no conditional delete, so "the true state" is each listing as it was at some moment
// between the start of the last look and the delete. That look must be the same run's and, for any kind but
// branches, follow the project's last branch delete. Three things must be newer still:
//
//   - a branch itself: no older than the request before its delete;
//   - an image's tags: no older than the end of the look, or than the project's previous delete;
//   - that the project is inside the scope, not archived and not awaiting deletion: no older than the end of the look.
//
// # What else is checked
//
// Unless the project moved or a feature went off meanwhile, a plan lists whatever existed throughout its reading, and
// removes only what package literal does. Each outcome agrees with what happened on the server, and only a run that lost
// its journal leaves a delete without one. Undisturbed, a rerun finishes the plan, the next changes nothing, and fresh
// plans leave nothing that package literal removes. Restore brings back every branch at its commit and every rule with
// its settings, inside the scope only, and overwrites nothing.
//
// The other tests compare ways to the same plan, and check properties of the planner.
package simulation
