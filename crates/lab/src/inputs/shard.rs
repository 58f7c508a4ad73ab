//! Dividing a job by the names of its problems.

/// One of `count` parts of a job. A problem's name alone decides its part.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    /// The shard's number, counted from 1.
    pub number: u64,
    pub count: u64,
}

impl Shard {
    pub const ALL: Self = Self {
        number: 1,
        count: 1,
    };

    pub fn has(self, name: &str) -> bool {
        xxhash_rust::xxh3::xxh3_64(name.as_bytes()) % self.count + 1 == self.number
    }
}

impl std::str::FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if let Some((number, count)) = text.split_once('/')
            && let Ok(number) = number.parse()
            && let Ok(count) = count.parse()
            && (1..=count).contains(&number)
        {
            return Ok(Self { number, count });
        }
        Err("expected I/N, with I from 1 to N")
    }
}
