//! R's data in a form that any thread may hold, and that serde turns into the core's types and back.

mod read;
mod write;

use extendr_api::prelude::{Attributes, Conversions, Length, List, RMatrix, Rinternals, Robj};
use nroy_core::base::error::require;
use nroy_core::{Error, Matrix, Result, memory};
use xxhash_rust::xxh3::Xxh3Default;

const DEEPEST: usize = 32;

#[derive(Clone, Debug)]
pub enum Value {
    Null,
    Flag(bool),
    Number(f64),
    Text(String),
    Numbers(Vec<f64>),
    Matrix(Matrix),
    List(Vec<Value>),
    Record(Vec<(String, Value)>),
    /// By its place in the call's table of functions.
    Function(usize),
}

impl Value {
    pub fn from_r(object: &Robj, functions: &mut Vec<Robj>) -> Result<Self> {
        Self::at_depth(object, functions, 0)
    }

    fn at_depth(object: &Robj, functions: &mut Vec<Robj>, depth: usize) -> Result<Self> {
        require(depth < DEEPEST, "A list is nested too deeply.")?;
        if let Some(list) = object.as_list().filter(|_| !object.is_null()) {
            let values =
                list.values().map(|value| Self::at_depth(&value, functions, depth + 1)).collect::<Result<Vec<_>>>()?;
            return Ok(match list.names() {
                Some(names) => Self::Record(names.map(text_from_r).zip(values).collect()),
                None => Self::List(values),
            });
        }
        if object.is_function() {
            functions.push(object.clone());
            return Ok(Self::Function(functions.len() - 1));
        }
        Self::atomic(object)
            .ok_or_else(|| Error::Input("A value is not a number, a text, a list or a function.".into()))
    }

    fn atomic(object: &Robj) -> Option<Self> {
        if object.is_null() {
            return Some(Self::Null);
        }
        if object.is_string() {
            let mut texts: Vec<Self> =
                object.as_str_vector()?.into_iter().map(|text| Self::Text(text_from_r(text))).collect();
            return if texts.len() == 1 { texts.pop() } else { Some(Self::List(texts)) };
        }
        if object.is_matrix() {
            return matrix_from_r(object).map(Self::Matrix);
        }
        numbers(object).map(|values| if values.len() == 1 { Self::Number(values[0]) } else { Self::Numbers(values) })
    }

    pub fn into_r(self, functions: &[Robj]) -> Robj {
        match self {
            Self::Null => ().into(),
            Self::Flag(flag) => flag.into(),
            Self::Number(number) => number.into(),
            Self::Text(text) => text.into(),
            // If R could not allocate, it would jump over Rust's frames.
            Self::Numbers(numbers) => {
                memory::claim(numbers.len());
                numbers.into()
            }
            Self::Matrix(matrix) => {
                memory::claim(matrix.data().len());
                RMatrix::new_matrix(matrix.rows(), matrix.cols(), |i, j| matrix[(i, j)]).into()
            }
            Self::List(values) => {
                List::from_values(values.into_iter().map(|value| value.into_r(functions)).collect::<Vec<_>>()).into()
            }
            Self::Record(fields) => List::from_pairs(
                fields.into_iter().map(|(name, value)| (name, value.into_r(functions))).collect::<Vec<_>>(),
            )
            .into(),
            Self::Function(index) => functions.get(index).cloned().unwrap_or_default(),
        }
    }

    /// Every part is tagged with its kind and length, so that different values never give the same bytes.
    pub fn hash_into(&self, hasher: &mut Xxh3Default) {
        match self {
            Self::Null => hash_numbers(0, &[], hasher),
            Self::Flag(flag) => hash_numbers(1, &[f64::from(*flag)], hasher),
            Self::Number(number) => hash_numbers(1, &[*number], hasher),
            Self::Numbers(numbers) => hash_numbers(1, numbers, hasher),
            Self::Function(index) => hash_numbers(2, &[*index as f64], hasher),
            Self::Matrix(matrix) => hash_matrix(matrix, hasher),
            Self::Text(text) => hash_text(text, hasher),
            Self::List(values) => {
                hash_numbers(5, &[values.len() as f64], hasher);
                values.iter().for_each(|value| value.hash_into(hasher));
            }
            Self::Record(fields) => {
                hash_numbers(6, &[fields.len() as f64], hasher);
                for (name, value) in fields {
                    hash_text(name, hasher);
                    value.hash_into(hasher);
                }
            }
        }
    }
}

fn hash_numbers(tag: u8, numbers: &[f64], hasher: &mut Xxh3Default) {
    hasher.update(&[tag]);
    hasher.update(&numbers.len().to_le_bytes());
    hasher.update(bytemuck::cast_slice(numbers));
}

fn hash_text(text: &str, hasher: &mut Xxh3Default) {
    hash_numbers(4, &[text.len() as f64], hasher);
    hasher.update(text.as_bytes());
}

pub fn hash_matrix(matrix: &Matrix, hasher: &mut Xxh3Default) {
    hash_numbers(3, &[matrix.rows() as f64], hasher);
    hash_numbers(3, matrix.data(), hasher);
}

/// extendr takes R's bytes for UTF-8, whatever they are.
fn text_from_r(text: &str) -> String {
    String::from_utf8_lossy(text.as_bytes()).into_owned()
}

fn numbers(object: &Robj) -> Option<Vec<f64>> {
    memory::claim(object.len());
    let widen = |whole: i32| if whole == i32::MIN { f64::NAN } else { f64::from(whole) };
    let wholes = || object.as_integer_slice().map(|values| values.iter().copied().map(widen).collect());
    let flags =
        || object.as_logical_slice().map(|values| values.iter().map(|flag| f64::from(flag.is_true())).collect());
    object.as_real_slice().map(<[f64]>::to_vec).or_else(wholes).or_else(flags)
}

/// A plain vector is one column.
pub fn matrix_from_r(object: &Robj) -> Option<Matrix> {
    let size = object.get_attrib("dim").and_then(|size| size.as_integer_vector()).filter(|size| size.len() == 2);
    let (rows, cols) = size.map_or((object.len(), 1), |size| (size[0] as usize, size[1] as usize));
    Some(Matrix::new(rows, cols, numbers(object)?))
}
