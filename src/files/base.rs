//! Names relative to a folder, such as a project's or a repository's top.

use std::borrow::Cow;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use dashmap::DashMap;

use super::Files;
use super::names::{display_name, normalize};

#[derive(Clone)]
pub struct Base {
    files: Files,
    working: PathBuf,
    folder: PathBuf,
    /// For the folders that are spelled as lying outside: where each is from this one, if a link leads it inside.
    through_links: Arc<DashMap<PathBuf, Option<PathBuf>>>,
}

impl Base {
    /// `working` is the working directory, from which `folder` and all names are reached.
    pub fn new(files: &Files, working: &Path, folder: &Path) -> Base {
        let (files, folder) = (files.clone(), normalize(&working.join(folder)));
        Base { files, working: working.to_owned(), folder, through_links: Arc::new(DashMap::with_shard_amount(4)) }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// A display name as it is reached from this folder, also when either was reached through a link.
    pub fn relative<'a>(&self, name: &'a str) -> Cow<'a, str> {
        let spelled = self.relative_as_spelled(name);
        if !leads_out(&spelled) {
            return spelled;
        }
        self.through_link(&normalize(&self.working.join(name))).map_or(spelled, |inside| display_name(&inside).into())
    }

    /// The same from the names alone.
    pub fn relative_as_spelled<'a>(&self, name: &'a str) -> Cow<'a, str> {
        if self.working.as_os_str() == self.folder.as_os_str() && !name.contains("..") && Path::new(name).is_relative()
        {
            return name.into();
        }
        let target = normalize(&self.working.join(name));
        let shared = target.components().zip(self.folder.components()).take_while(|(one, other)| one == other).count();
        let up = self.folder.components().skip(shared).map(|_| Component::ParentDir);
        display_name(&up.chain(target.components().skip(shared)).collect::<PathBuf>()).into()
    }

    /// [`Base::relative`] for a name that lies below this folder.
    pub fn within<'a>(&self, name: &'a str) -> Option<Cow<'a, str>> {
        Some(self.relative(name)).filter(|name| !leads_out(name))
    }

    /// Only the links on the way into this folder are resolved, so that those inside it keep their names.
    fn through_link(&self, path: &Path) -> Option<PathBuf> {
        let enter = |path: &Path| {
            let top = self.files.canonicalize(&self.folder).ok()?;
            path.ancestors().collect::<Vec<_>>().into_iter().rev().find_map(|above| {
                let real = self.files.canonicalize(above).ok()?;
                Some(real.strip_prefix(&top).ok()?.join(path.strip_prefix(above).ok()?))
            })
        };
        let parent = path.parent()?;
        let known = self.through_links.get(parent).map(|inside| inside.clone());
        let inside =
            known.unwrap_or_else(|| self.through_links.entry(parent.to_owned()).or_insert(enter(parent)).clone());
        Some(inside?.join(path.file_name()?))
    }
}

fn leads_out(relative: &str) -> bool {
    relative.split('/').next() == Some("..")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_made_relative_to_a_folder_above() {
        let base = Base::new(&Files::default(), Path::new("/repo/docs"), Path::new(".."));
        assert_eq!(base.relative("a.xml"), "docs/a.xml");
        assert_eq!(base.relative("../b.xml"), "b.xml");
        assert_eq!(base.relative("/repo/c.xml"), "c.xml");
        assert_eq!(base.relative("/other/d.xml"), "../other/d.xml");
        assert_eq!(base.within("/other/d.xml"), None);
    }
}
