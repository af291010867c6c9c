//! Buffer views: finding, adding and replacing their bytes.

use super::container::{Buffer, BufferLocation};
use super::json::{self, entry, index, items, whole};
use super::{Container, codecs};
use crate::error::{Result, bail};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use std::ops::Range;

/// A view that lies inside its buffer.
struct BufferView {
    number: usize,
    /// The extension that names these bytes, if they are the view's compressed ones.
    extension: Option<&'static str>,
    buffer: usize,
    span: Range<usize>,
}

impl Container {
    /// The buffer and the bytes of the view that `reference` points to.
    pub fn view(&self, reference: &Value) -> Result<(usize, Range<usize>)> {
        let (number, view) = entry(&self.root, "bufferViews", reference)?;
        self.span(number, view)
    }

    /// The buffer and the bytes that `holder` names, which is view `number` or its extension.
    pub fn span(&self, number: usize, holder: &Value) -> Result<(usize, Range<usize>)> {
        let (buffer, _) = entry(&self.root, "buffers", &holder["buffer"])?;
        let start = whole(holder, "byteOffset")?.unwrap_or(0);
        match whole(holder, "byteLength")?.map(|len| start + len) {
            Some(end) if end <= self.buffers[buffer].bytes.len() => Ok((buffer, start..end)),
            _ => bail!("buffer view {number} reaches beyond its buffer"),
        }
    }

    /// Appends `bytes` to a buffer under a new view with the members of `view`.
    pub fn add_view(&mut self, bytes: &[u8], mut view: Value) -> usize {
        let used = (0..self.buffers.len()).find(|&number| {
            self.buffers[number].location != BufferLocation::Unused
                && !codecs::is_fallback(&self.root["buffers"][number])
        });
        let number = used.unwrap_or_else(|| {
            self.buffers.push(Buffer {
                bytes: Vec::new(),
                location: BufferLocation::GlbChunk,
                changed: true,
            });
            json::push(&mut self.root, "buffers", json!({}))
        });
        let buffer = &mut self.buffers[number];
        buffer.bytes.resize(buffer.bytes.len().next_multiple_of(4), 0);
        view["buffer"] = number.into();
        view["byteOffset"] = buffer.bytes.len().into();
        view["byteLength"] = bytes.len().into();
        buffer.bytes.extend_from_slice(bytes);
        buffer.changed = true;
        json::push(&mut self.root, "bufferViews", view)
    }

    /// For each view, whether no other view and no accessor has any of its bytes.
    pub fn replaceable_views(&self) -> Vec<bool> {
        let mut is_free = vec![false; items(&self.root["bufferViews"]).len()];
        for views in self.views_in_order().chunk_by(|a, b| a.buffer == b.buffer) {
            let mut covered = 0;
            for (i, BufferView { number, span, .. }) in views.iter().enumerate() {
                let next = views.get(i + 1).map_or(usize::MAX, |next| next.span.start);
                let is_plain = !self.decoded.views.contains_key(number);
                is_free[*number] = is_plain && covered <= span.start && span.end <= next;
                covered = covered.max(span.end);
            }
        }
        for accessor in items(&self.root["accessors"]) {
            for holder in [accessor, &accessor["sparse"]["indices"], &accessor["sparse"]["values"]]
            {
                if let Some(is_free) =
                    index(&holder["bufferView"]).and_then(|it| is_free.get_mut(it))
                {
                    *is_free = false;
                }
            }
        }
        is_free
    }

    /// Gives replaceable views new bytes, moving later views so that no old ones stay behind.
    pub fn replace_views(&mut self, new: &FxHashMap<usize, Vec<u8>>) {
        for views in self.views_in_order().chunk_by(|a, b| a.buffer == b.buffer) {
            if views.iter().any(|view| new.contains_key(&view.number)) {
                self.rebuild_buffer(views, new);
            }
        }
    }

    /// `views` are all those of one buffer, in order.
    fn rebuild_buffer(&mut self, views: &[BufferView], new: &FxHashMap<usize, Vec<u8>>) {
        let buffer = &mut self.buffers[views[0].buffer];
        let (mut bytes, mut copied) = (Vec::new(), 0);
        for BufferView { number, extension, span, .. } in views {
            let view = match (&mut self.root["bufferViews"][number], extension) {
                (view, Some(name)) => &mut view["extensions"][name],
                (view, None) => view,
            };
            let start = bytes.len() + span.start - copied;
            if start != span.start {
                view["byteOffset"] = start.into();
            }
            if let Some(new) = new.get(number) {
                view["byteLength"] = new.len().into();
                // Later views move by a multiple of four, and so stay aligned.
                let padding = &[0; 3][..span.len().wrapping_sub(new.len()) % 4];
                bytes.extend([&buffer.bytes[copied..span.start], new, padding].concat());
                copied = span.end;
            }
        }
        bytes.extend_from_slice(&buffer.bytes[copied..]);
        buffer.bytes = bytes;
        buffer.changed = true;
    }

    fn views_in_order(&self) -> Vec<BufferView> {
        let mut views = Vec::new();
        for (number, view) in items(&self.root["bufferViews"]).iter().enumerate() {
            let compressed = codecs::meshopt_of(view).map(|(name, holder)| (Some(name), holder));
            for (extension, holder) in [(None, view)].into_iter().chain(compressed) {
                let found = self.span(number, holder).ok();
                views.extend(found.map(|(buffer, span)| BufferView {
                    number,
                    extension,
                    buffer,
                    span,
                }));
            }
        }
        views.sort_by_key(|view| (view.buffer, view.span.start, view.span.end));
        views
    }
}
