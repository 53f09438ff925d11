//! Finding things in XML by their names, whatever their namespaces.

use roxmltree::Node;

/// The children of `node` that have this name.
pub fn named<'a, 'input>(
    node: Node<'a, 'input>,
    name: &'static str,
) -> impl Iterator<Item = Node<'a, 'input>> {
    node.children().filter(move |child| child.tag_name().name() == name)
}

pub fn child_text<'a>(node: Node<'a, '_>, name: &'static str) -> Option<&'a str> {
    named(node, name).next()?.text()
}

pub fn line_of(node: Node) -> u32 {
    node.document().text_pos_at(node.range().start).row
}

/// The encoding that a document's declaration names.
pub fn declared_encoding(bytes: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, rest) = std::str::from_utf8(declaration).ok()?.split_once("encoding")?;
    crate::io::encoding::named(rest.split(['"', '\'']).nth(1)?)
}
