/// Has an operator append its right side to a list, which its left side is or starts.
macro_rules! joins_with {
    ($type:ty, $operator:ident, $method:ident, $variant:ident) => {
        impl $operator for $type {
            type Output = Self;

            fn $method(self, next: Self) -> Self {
                let mut parts = match self {
                    Self::$variant(parts) => parts,
                    other => vec![other],
                };
                parts.push(next);
                Self::$variant(parts)
            }
        }
    };
}
