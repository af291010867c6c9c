//! Small meshes as text PLY files.

use std::fmt;

#[derive(Clone, Default)]
pub struct Ply {
    pub positions: Vec<[f64; 3]>,
    pub faces: Vec<Vec<usize>>,
    pub edges: Vec<[usize; 2]>,
    properties: Vec<Property>,
}

#[derive(Clone)]
struct Property {
    element: &'static str,
    /// Its type and its name.
    declaration: String,
    values: Vec<f64>,
}

impl Ply {
    /// A flat sheet of unit squares, with `width` by `height` vertices in rows.
    pub fn quads(width: usize, height: usize) -> Self {
        let firsts = (0..width * (height - 1)).filter(|v| v % width + 1 < width);
        Self {
            positions: (0..width * height).map(|v| [v % width, v / width, 0].map(to_f64)).collect(),
            faces: firsts.map(|v| vec![v, v + 1, v + width + 1, v + width]).collect(),
            ..Self::default()
        }
    }

    /// The same with each square cut in two.
    pub fn triangles(width: usize, height: usize) -> Self {
        let sheet = Self::quads(width, height);
        let halves = |q: &Vec<usize>| [vec![q[0], q[1], q[2]], vec![q[0], q[2], q[3]]];
        Self { faces: sheet.faces.iter().flat_map(halves).collect(), ..sheet }
    }

    /// Vertices one unit apart on a line, with these edges and no faces.
    pub fn graph(vertices: usize, edges: &[[usize; 2]]) -> Self {
        let positions = (0..vertices).map(|v| [to_f64(v), 0.0, 0.0]).collect();
        Self { positions, edges: edges.into(), ..Self::default() }
    }

    /// A graph that is one path.
    pub fn chain(vertices: usize) -> Self {
        Self::graph(vertices, &(1..vertices).map(|v| [v - 1, v]).collect::<Vec<_>>())
    }

    /// With a vertex of its own for each corner.
    pub fn unwelded(&self) -> Self {
        let mut numbers = 0..;
        let renumber = |face: &Vec<usize>| numbers.by_ref().take(face.len()).collect();
        Self {
            positions: self.faces.iter().flatten().map(|&v| self.positions[v]).collect(),
            faces: self.faces.iter().map(renumber).collect(),
            ..Self::default()
        }
    }

    /// Adds a property such as `uchar red` to the element `vertex`, `face` or `edge`.
    pub fn with(mut self, element: &'static str, declaration: &str, values: &[f64]) -> Self {
        let declaration = declaration.into();
        self.properties.push(Property { element, declaration, values: values.into() });
        self
    }

    /// Adds colours that are these grays.
    pub fn with_grays(self, element: &'static str, grays: &[f64]) -> Self {
        let channels = ["uchar red", "uchar green", "uchar blue"];
        channels.into_iter().fold(self, |ply, channel| ply.with(element, channel, grays))
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.to_string().into_bytes()
    }

    /// The values of one property in the text of a PLY. No list may come after it.
    #[track_caller]
    pub fn column(text: &str, element: &str, name: &str) -> Vec<f64> {
        let (header, body) = text.split_once("end_header\n").unwrap();
        let mut rows = body.lines();
        for declaration in header.split("\nelement ").skip(1) {
            let mut lines = declaration.lines();
            let (own_name, count) = lines.next().unwrap().split_once(' ').unwrap();
            let own_rows: Vec<&str> = rows.by_ref().take(count.parse().unwrap()).collect();
            let from_end = lines.rev().position(|line| line.ends_with(&format!(" {name}")));
            if let (true, Some(place)) = (own_name == element, from_end) {
                let cell = |row: &&str| row.split_whitespace().nth_back(place).unwrap().parse();
                return own_rows.iter().map(cell).collect::<Result<_, _>>().unwrap();
            }
        }
        panic!("there is no {element} {name} in:\n{header}");
    }

    fn properties_of(&self, element: &str) -> impl Iterator<Item = &Property> {
        self.properties.iter().filter(move |property| property.element == element)
    }
}

fn to_f64(number: usize) -> f64 {
    number as f64
}

impl fmt::Display for Ply {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let list = |face: &Vec<usize>| {
            face.iter().fold(face.len().to_string(), |row, v| format!("{row} {v}"))
        };
        let vertices = self.positions.iter().map(|[x, y, z]| format!("{x} {y} {z}")).collect();
        let edges = self.edges.iter().map(|[a, b]| format!("{a} {b}")).collect();
        let elements: [(_, &[&str], Vec<String>); 3] = [
            ("vertex", &["float x", "float y", "float z"], vertices),
            ("face", &["list uchar int vertex_indices"], self.faces.iter().map(list).collect()),
            ("edge", &["int vertex1", "int vertex2"], edges),
        ];
        writeln!(f, "ply\nformat ascii 1.0")?;
        for (name, own, rows) in elements.iter().filter(|(.., rows)| !rows.is_empty()) {
            writeln!(f, "element {name} {}", rows.len())?;
            let added = self.properties_of(name).map(|property| &property.declaration[..]);
            for declaration in own.iter().copied().chain(added) {
                writeln!(f, "property {declaration}")?;
            }
        }
        writeln!(f, "end_header")?;
        for (name, _, rows) in &elements {
            for (i, row) in rows.iter().enumerate() {
                let added = self.properties_of(name).map(|own| format!(" {}", own.values[i]));
                writeln!(f, "{row}{}", added.collect::<String>())?;
            }
        }
        Ok(())
    }
}
