"""Lists each kind of item through python-gitlab, two to a page, and deletes one of each."""

import sys

import gitlab


def show(manager, field, **filters):
    items = manager.list(get_all=True, per_page=2, **filters)
    print(*(getattr(item, field) for item in items))
    return items


api = gitlab.Gitlab(sys.argv[1], private_token="write")
show(api.groups.get("acme").projects, "path_with_namespace", include_subgroups=True)
project = api.projects.get("acme/web/shop")
show(project.branches, "name")[1].delete()
show(project.tags, "name")
show(project.mergerequests, "iid")
show(project.protectedbranches, "name")[0].delete()
root, other = show(project.repositories, "path")
show(root.tags, "name")[0].delete()
root.tags.delete_in_bulk("v.*", older_than="1d")
other.delete()
show(project.packages, "name")[1].delete()
