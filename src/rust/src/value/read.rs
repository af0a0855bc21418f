//! From a value to any type that serde can build. R has no scalars, so one item passes for a sequence.

use super::Value;
use nroy_core::Matrix;
use serde::de::value::{Error, MapAccessDeserializer, MapDeserializer, SeqDeserializer};
use serde::de::{DeserializeOwned, Deserializer, Error as _, IntoDeserializer, Visitor};

impl Value {
    pub fn read<T: DeserializeOwned>(self) -> nroy_core::Result<T> {
        T::deserialize(self).map_err(|error| nroy_core::Error::Input(format!("A stored value is damaged: {error}.")))
    }
}

impl IntoDeserializer<'_, Error> for Value {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

/// A field that is `NULL` is absent, as it is in R.
fn fields<'de>(fields: Vec<(String, Value)>) -> MapDeserializer<'de, impl Iterator<Item = (String, Value)>, Error> {
    MapDeserializer::new(fields.into_iter().filter(|(_, value)| !matches!(value, Value::Null)))
}

fn matrix_fields(matrix: Matrix) -> Value {
    let size = [("rows", matrix.rows()), ("cols", matrix.cols())]
        .map(|(name, size)| (name.into(), Value::Number(size as f64)));
    Value::Record(size.into_iter().chain([("data".into(), Value::Numbers(matrix.into_data()))]).collect())
}

impl<'de> Deserializer<'de> for Value {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self {
            Self::Null => visitor.visit_unit(),
            Self::Flag(flag) => visitor.visit_bool(flag),
            Self::Number(number) => visitor.visit_f64(number),
            Self::Text(text) => visitor.visit_string(text),
            Self::Record(all) => visitor.visit_map(fields(all)),
            Self::Function(_) => Err(Error::custom("a function stands where data should")),
            sequence => sequence.deserialize_seq(visitor),
        }
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if let Self::Number(number) = self { visitor.visit_bool(number != 0.0) } else { self.deserialize_any(visitor) }
    }

    fn deserialize_u64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self {
            Self::Number(number) if number >= 0.0 && number.fract() == 0.0 => visitor.visit_u64(number as u64),
            other => other.deserialize_any(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if matches!(self, Self::Null) { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let items = match self {
            Self::Numbers(numbers) => {
                return visitor.visit_seq(SeqDeserializer::new(numbers.into_iter().map(Self::Number)));
            }
            Self::Matrix(matrix) => return Self::Numbers(matrix.into_data()).deserialize_seq(visitor),
            Self::List(values) => values,
            Self::Record(all) => all.into_iter().map(|(_, value)| value).collect(),
            Self::Null => Vec::new(),
            one => vec![one],
        };
        visitor.visit_seq(SeqDeserializer::new(items.into_iter()))
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value, Error> {
        match self {
            Self::Function(index) => visitor.visit_newtype_struct(Self::Number(index as f64)),
            _ => Err(Error::custom("data stands where a function should")),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(self, name: &str, _: &[&str], visitor: V) -> Result<V::Value, Error> {
        match self {
            Self::Matrix(matrix) => matrix_fields(matrix).deserialize_any(visitor),
            _ if name == "Matrix" => Err(Error::custom("a matrix is needed")),
            Self::List(values) if values.is_empty() => visitor.visit_map(fields(Vec::new())),
            other => other.deserialize_any(visitor),
        }
    }

    /// A plain variant is its name; any other is a list of one item with its name.
    fn deserialize_enum<V: Visitor<'de>>(self, _: &str, _: &[&str], visitor: V) -> Result<V::Value, Error> {
        match self {
            Self::Text(name) => visitor.visit_enum(name.into_deserializer()),
            Self::Record(all) => visitor.visit_enum(MapAccessDeserializer::new(fields(all))),
            other => other.deserialize_any(visitor),
        }
    }

    serde::forward_to_deserialize_any! {
        i8 i16 i32 i64 u8 u16 u32 f32 f64 char str string bytes byte_buf unit unit_struct tuple tuple_struct map identifier
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_unit()
    }
}
