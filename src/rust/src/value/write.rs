//! From any type that serde can take apart to a value. A sequence of numbers becomes a vector.

use super::Value;
use nroy_core::{Matrix, memory};
use serde::de::value::Error;
use serde::ser::{Error as _, Impossible, Serialize, SerializeSeq, SerializeStruct, SerializeTuple, Serializer};

impl Value {
    pub fn of(data: &impl Serialize) -> nroy_core::Result<Self> {
        data.serialize(Writer).map_err(|error| nroy_core::Error::Input(error.to_string()))
    }
}

struct Writer;
struct Sequence(Value);
struct Fields(&'static str, Vec<(String, Value)>);
type Written = Result<Value, Error>;
type Never = Impossible<Value, Error>;

macro_rules! as_number {
    ($($method:ident: $kind:ty),*) => {$(
        fn $method(self, number: $kind) -> Written {
            Ok(Value::Number(number as f64))
        }
    )*};
}

macro_rules! refuse {
    ($($method:ident($($argument:ty),*) -> $result:ty;)*) => {$(
        fn $method(self, $(_: $argument),*) -> Result<$result, Error> {
            Err(Error::custom(concat!("R has no form for ", stringify!($method))))
        }
    )*};
}

impl Serializer for Writer {
    type Ok = Value;
    type Error = Error;
    type SerializeSeq = Sequence;
    type SerializeTuple = Sequence;
    type SerializeStruct = Fields;
    type SerializeTupleStruct = Never;
    type SerializeTupleVariant = Never;
    type SerializeMap = Never;
    type SerializeStructVariant = Never;

    as_number!(serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64, serialize_u8: u8);
    as_number!(serialize_u16: u16, serialize_u32: u32, serialize_u64: u64, serialize_f32: f32, serialize_f64: f64);

    refuse! {
        serialize_char(char) -> Value;
        serialize_bytes(&[u8]) -> Value;
        serialize_unit_struct(&'static str) -> Value;
        serialize_map(Option<usize>) -> Never;
        serialize_tuple_struct(&'static str, usize) -> Never;
        serialize_tuple_variant(&'static str, u32, &'static str, usize) -> Never;
        serialize_struct_variant(&'static str, u32, &'static str, usize) -> Never;
    }

    fn serialize_bool(self, flag: bool) -> Written {
        Ok(Value::Flag(flag))
    }

    fn serialize_str(self, text: &str) -> Written {
        Ok(Value::Text(text.into()))
    }

    fn serialize_none(self) -> Written {
        Ok(Value::Null)
    }

    fn serialize_unit(self) -> Written {
        Ok(Value::Null)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Written {
        value.serialize(self)
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Written {
        self.serialize_str(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, name: &'static str, value: &T) -> Written {
        Ok(match value.serialize(self)? {
            Value::Number(index) if name == "Callback" => Value::Function(index as usize),
            other => other,
        })
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Written {
        Ok(Value::Record(vec![(variant.into(), value.serialize(self)?)]))
    }

    fn serialize_seq(self, length: Option<usize>) -> Result<Sequence, Error> {
        Ok(Sequence(Value::Numbers(memory::with_capacity(length.unwrap_or(0)))))
    }

    fn serialize_tuple(self, length: usize) -> Result<Sequence, Error> {
        self.serialize_seq(Some(length))
    }

    fn serialize_struct(self, name: &'static str, _: usize) -> Result<Fields, Error> {
        Ok(Fields(name, Vec::new()))
    }
}

impl SerializeSeq for Sequence {
    type Ok = Value;
    type Error = Error;

    fn serialize_element<T: Serialize + ?Sized>(&mut self, item: &T) -> Result<(), Error> {
        match (&mut self.0, item.serialize(Writer)?) {
            (Value::Numbers(numbers), Value::Number(number)) => numbers.push(number),
            (Value::Numbers(numbers), other) => {
                self.0 = Value::List(numbers.drain(..).map(Value::Number).chain([other]).collect())
            }
            (Value::List(values), other) => values.push(other),
            _ => unreachable!("a sequence holds numbers or a list"),
        }
        Ok(())
    }

    fn end(self) -> Written {
        Ok(self.0)
    }
}

impl SerializeTuple for Sequence {
    type Ok = Value;
    type Error = Error;

    fn serialize_element<T: Serialize + ?Sized>(&mut self, item: &T) -> Result<(), Error> {
        SerializeSeq::serialize_element(self, item)
    }

    fn end(self) -> Written {
        Ok(self.0)
    }
}

impl SerializeStruct for Fields {
    type Ok = Value;
    type Error = Error;

    fn serialize_field<T: Serialize + ?Sized>(&mut self, name: &'static str, value: &T) -> Result<(), Error> {
        self.1.push((name.into(), value.serialize(Writer)?));
        Ok(())
    }

    fn end(mut self) -> Written {
        Ok(match (self.0, &mut self.1[..]) {
            ("Matrix", [(_, Value::Number(rows)), (_, Value::Number(cols)), (_, Value::Numbers(data))]) => {
                Value::Matrix(Matrix::new(*rows as usize, *cols as usize, std::mem::take(data)))
            }
            _ => Value::Record(self.1),
        })
    }
}
