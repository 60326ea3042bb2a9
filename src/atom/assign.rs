//! Setting fields from the form in which they are shown.
//!
//! That form leaves things out, such as a text's encoding and terminator. So a value is not read from it but assigned
//! to, and keeps whatever the form does not contradict. `#[macro_rules_derive(assignable)]` does that field by field.

pub(crate) use macro_rules_attribute::macro_rules_derive;
pub(crate) use serde_json::Value;

use super::fields::{Blob, Counted, Fixed16, Fixed32, FourCc, Fraction, Full, Matrix, Text, UFixed32, unhex};

/// The error says what was expected.
pub(crate) type Assigned = Result<(), String>;

pub(crate) trait Assign {
    fn assign(&mut self, value: &Value) -> Assigned;

    /// For a struct whose fields are shown among those of the one that holds it.
    fn assign_flattened(&mut self, value: &Value) -> Assigned {
        self.assign(value)
    }
}

/// Assigns the entry of `fields` with this name, if there is one.
pub(crate) fn assign_field(field: &mut impl Assign, name: &str, fields: &Value) -> Assigned {
    if !fields.is_object() {
        return Err(format!("{fields} is not a group of fields such as ({name} …)"));
    }
    fields.get(name).map_or(Ok(()), |value| field.assign(value).map_err(|cause| format!("{name}: {cause}")))
}

macro_rules! assignable {
    ($(#[$($own:tt)*])* $visible:vis struct $name:ident { $($(#[$($attribute:tt)*])* $field_visible:vis $field:ident: $type:ty),* $(,)? }) => {
        impl $crate::atom::assign::Assign for $name {
            fn assign(&mut self, _value: &$crate::atom::assign::Value) -> $crate::atom::assign::Assigned {
                $(
                    let attributes: &[&str] = &[$(stringify!($($attribute)*)),*];
                    if attributes.contains(&"serde(flatten)") {
                        $crate::atom::assign::Assign::assign_flattened(&mut self.$field, _value)?;
                    } else if !attributes.contains(&"serde(skip)") {
                        $crate::atom::assign::assign_field(&mut self.$field, stringify!($field), _value)?;
                    }
                )*
                Ok(())
            }
        }
    };
}
pub(crate) use assignable;

pub(crate) fn text_of(value: &Value) -> Result<std::borrow::Cow<'_, str>, String> {
    match value {
        Value::String(text) if text.contains('\0') => Err("a text cannot hold a NUL character".to_owned()),
        Value::String(text) => Ok(text.into()),
        Value::Number(number) => Ok(number.to_string().into()),
        _ => Err(format!("{value} is not a text")),
    }
}

pub(crate) fn number_of(value: &Value) -> Result<f64, String> {
    let number = value.as_f64().or_else(|| value.as_str()?.parse().ok());
    number.filter(|number| number.is_finite()).ok_or_else(|| format!("{value} is not a number"))
}

fn integer_of(value: &Value) -> Option<i128> {
    match value {
        Value::Number(number) => {
            number.as_i128().or(number.as_f64().filter(|real| real.fract() == 0.0).map(|real| real as i128))
        }
        Value::String(text) => {
            text.strip_prefix("0x").map_or(text.parse(), |digits| i128::from_str_radix(digits, 16)).ok()
        }
        _ => None,
    }
}

macro_rules! integers {
    ($($int:ty),*) => {$(
        impl Assign for $int {
            fn assign(&mut self, value: &Value) -> Assigned {
                let fitting = integer_of(value).and_then(|number| number.try_into().ok());
                *self = fitting.ok_or_else(|| format!("{value} is not a whole number from {} to {}", Self::MIN, Self::MAX))?;
                Ok(())
            }
        }
    )*};
}

integers!(u8, i8, u16, i16, u32, i32, u64, i64);

impl Assign for Full {
    fn assign(&mut self, value: &Value) -> Assigned {
        assign_field(&mut self.version, "version", value)?;
        assign_field(&mut self.flags, "flags", value)?;
        if self.flags >> 24 == 0 { Ok(()) } else { Err(format!("flags: {} is more than 24 bits hold", self.flags)) }
    }
}

impl<T: Assign + Default> Assign for Option<T> {
    fn assign(&mut self, value: &Value) -> Assigned {
        if value.is_null() {
            *self = None;
            return Ok(());
        }
        self.get_or_insert_default().assign(value)
    }

    /// Only a version and flags are ever both optional and flattened.
    fn assign_flattened(&mut self, value: &Value) -> Assigned {
        if value.get("version").or(value.get("flags")).is_some() { self.assign(value) } else { Ok(()) }
    }
}

fn assign_each<T: Assign>(items: &mut [T], values: &[Value]) -> Assigned {
    let mut numbered = (1..).zip(items.iter_mut().zip(values));
    numbered.try_for_each(|(number, (item, value))| item.assign(value).map_err(|cause| format!("[{number}]: {cause}")))
}

fn list_of(value: &Value) -> Result<&[Value], String> {
    value.as_array().map(Vec::as_slice).ok_or_else(|| format!("{value} is not a list such as [1, 2]"))
}

impl<T: Assign + Default> Assign for Vec<T> {
    fn assign(&mut self, value: &Value) -> Assigned {
        let values = list_of(value)?;
        self.resize_with(values.len(), T::default);
        assign_each(self, values)
    }
}

impl<T: Assign, const N: usize> Assign for [T; N] {
    fn assign(&mut self, value: &Value) -> Assigned {
        match list_of(value)? {
            values if values.len() == N => assign_each(self, values),
            values => Err(format!("it takes {N} values, not {}", values.len())),
        }
    }
}

impl Assign for FourCc {
    fn assign(&mut self, value: &Value) -> Assigned {
        *self = Self::parse(&text_of(value)?).ok_or_else(|| format!("{value} is not a four-character code"))?;
        Ok(())
    }
}

impl Assign for Blob {
    fn assign(&mut self, value: &Value) -> Assigned {
        self.0 = unhex(&text_of(value)?).ok_or_else(|| format!("{value} is not bytes in hexadecimal"))?;
        Ok(())
    }
}

impl Assign for Text {
    /// New text is UTF-8. It has a terminator if the old one had, and fills the same room if that was filled out.
    fn assign(&mut self, value: &Value) -> Assigned {
        let text = text_of(value)?;
        if text == self.decode() {
            return Ok(());
        }
        let zeros = self.0.iter().rev().take_while(|&&byte| byte == 0).count();
        let is_wide = self.0.starts_with(b"\xFE\xFF");
        let len = if zeros > 1 && !is_wide { self.0.len().max(text.len() + 1) } else { text.len() + zeros.min(1) };
        self.0 = text.as_bytes().to_vec();
        self.0.resize(len, 0);
        Ok(())
    }
}

impl Assign for Counted {
    fn assign(&mut self, value: &Value) -> Assigned {
        self.text.assign(value)
    }
}

macro_rules! fixed_points {
    ($($name:ident),*) => {$(
        impl Assign for $name {
            fn assign(&mut self, value: &Value) -> Assigned {
                *self = Self::try_from(number_of(value)?).map_err(|error| error.message().to_owned())?;
                Ok(())
            }
        }
    )*};
}

fixed_points!(Fixed32, UFixed32, Fixed16, Fraction);

assignable! {
    struct Matrix { a: Fixed32, b: Fixed32, u: Fraction, c: Fixed32, d: Fixed32, v: Fraction, x: Fixed32, y: Fixed32, w: Fraction }
}
