//! Tells where a solver's output for one batch of commands ends, whatever is in it.
//!
//! Each batch is followed by an `echo` of a mark. No reply has to be understood, so an unexpected error or `success`
//! cannot shift the replies after it. Some solvers acknowledge the `echo` itself when `:print-success` is on. After a
//! command that may have changed that option, the mark is therefore sent twice, and the text between the two marks
//! shows what the solver adds.

use memchr::memmem::Finder;

pub struct Marks {
    echo: String,
    finder: Finder<'static>,
    /// How many bytes the solver adds after an echo.
    trailer: usize,
    /// This many bytes of the output are known to have no mark, so a long reply is not searched again.
    searched: usize,
    pub has_seen_one: bool,
}

/// Where a reply ends in the output, and where the next one starts.
pub struct Cut {
    pub end: usize,
    pub next: usize,
}

impl Marks {
    /// The mark contains the process id, since smelt's solver may be another smelt.
    pub fn new() -> Self {
        let mark = format!("~{:x}~", std::process::id());
        let finder = Finder::new(&mark).into_owned();
        Self {
            echo: format!("(echo \"{mark}\")"),
            finder,
            trailer: 0,
            searched: 0,
            has_seen_one: false,
        }
    }

    /// The command that ends a batch.
    pub fn echo(&self) -> &str {
        &self.echo
    }

    /// The first line at or after `from` that ends in the mark, in quotes or not.
    fn find(&self, output: &[u8], from: usize) -> Option<Cut> {
        for offset in self.finder.find_iter(output.get(from..)?) {
            let start = from + offset;
            let end = start + self.finder.needle().len();
            let quotes =
                usize::from(output[..start].ends_with(b"\"") && output[end..].starts_with(b"\""));
            let rest = &output[end + quotes..];
            if let Some(line_end) = [&b"\n"[..], b"\r\n"]
                .into_iter()
                .find(|line_end| rest.starts_with(line_end))
            {
                return Some(Cut {
                    end: start - quotes,
                    next: end + quotes + line_end.len(),
                });
            }
        }
        None
    }

    /// Cuts off the reply to a batch, if all of it has come.
    pub fn cut(&mut self, output: &[u8], is_doubled: bool) -> Option<Cut> {
        let Some(first) = self.find(output, self.searched) else {
            self.searched = output.len().saturating_sub(self.echo.len());
            return None;
        };
        self.has_seen_one = true;
        self.searched = first.end;
        let mut after_marks = first.next;
        if is_doubled {
            let second = self.find(output, first.next)?;
            self.trailer = second.end - first.next;
            after_marks = second.next;
        }
        if output.len() < after_marks + self.trailer {
            return None;
        }
        self.searched = 0;
        Some(Cut {
            end: first.end,
            next: after_marks + self.trailer,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn replies_are_cut_alike_however_the_output_arrives() {
        let mark = String::from_utf8(Marks::new().finder.needle().to_vec()).unwrap();
        for echoed in [
            format!("{mark}\n"),
            format!("\"{mark}\"\nsuccess\n"),
            format!("{mark}\r\n"),
        ] {
            let quoting = format!("(error \"at (echo \"{mark}\") here\")\n");
            let output = format!("success\n{echoed}{echoed}{quoting}{echoed}{echoed}sat{echoed}");
            let mut marks = Marks::new();
            let mut replies = Vec::new();
            let mut start = 0;
            for arrived in 1..=output.len() {
                if let Some(cut) = marks.cut(&output.as_bytes()[start..arrived], replies.is_empty())
                {
                    replies.push(&output[start..start + cut.end]);
                    start += cut.next;
                }
            }
            assert_eq!(replies, ["success\n", &quoting, "", "sat"]);
        }
    }
}
