//! Materials, textures, samplers and images.

use tegel_content::Image;

use super::{Gltf, STRUCTURE};
use crate::{
    Code,
    spec::{natural, node::Node},
};

const IMAGE_EXTENSIONS: [&str; 2] = ["EXT_texture_webp", "KHR_texture_basisu"];

pub(super) fn textures_of(material: Node) -> [Node; 5] {
    let pbr = material.get("pbrMetallicRoughness");
    [
        pbr.get("baseColorTexture"),
        pbr.get("metallicRoughnessTexture"),
        material.get("normalTexture"),
        material.get("occlusionTexture"),
        material.get("emissiveTexture"),
    ]
}

pub(super) fn check_materials(gltf: &Gltf) {
    for material in gltf.root.get("materials").objects() {
        material
            .get("alphaMode")
            .one_of(&["OPAQUE", "MASK", "BLEND"]);
        material.get("alphaCutoff").within(0.0..=f64::INFINITY);
        material.get("doubleSided").boolean();
        let pbr = material.get("pbrMetallicRoughness");
        pbr.object();
        let colours = [
            pbr.get("baseColorFactor").array(4..=4),
            material.get("emissiveFactor").array(3..=3),
        ];
        for factor in colours
            .into_iter()
            .flatten()
            .flat_map(Node::iter)
            .chain([pbr.get("metallicFactor"), pbr.get("roughnessFactor")])
        {
            factor.within(0.0..=1.0);
        }
        for texture in textures_of(material).into_iter().filter_map(Node::object) {
            gltf.item(texture.need("index"), "textures");
            texture.get("texCoord").count(0);
        }
    }
    for texture in gltf.root.get("textures").objects() {
        gltf.item(texture.get("sampler"), "samplers");
        for holder in IMAGE_EXTENSIONS
            .map(|name| texture.extension(name))
            .into_iter()
            .chain([texture])
        {
            gltf.item(holder.get("source"), "images");
        }
    }
    for sampler in gltf.root.get("samplers").objects() {
        sampler.get("magFilter").constant(&[9728, 9729]);
        sampler
            .get("minFilter")
            .constant(&[9728, 9729, 9984, 9985, 9986, 9987]);
        for key in ["wrapS", "wrapT"] {
            sampler.get(key).constant(&[33071, 33648, 10497]);
        }
    }
    for (index, image) in gltf.root.get("images").items().enumerate() {
        check_image(gltf, index, image);
    }
}

fn check_image(gltf: &Gltf, index: usize, image: Node) -> Option<()> {
    image.object()?;
    let log = image.log();
    let sound = log.passes(|| {
        image.either(["uri", "bufferView"], false);
        image.get("uri").string();
        if gltf.item(image.get("bufferView"), "bufferViews").is_some() {
            image.need("mimeType");
        }
    });
    let bytes = match sound.then(|| gltf.asset.image(index, &mut gltf.file.resolver()))? {
        Ok(bytes) => bytes,
        Err(error) => return image.reject(Code::IoError, format!("cannot be read: {error}")),
    };
    let signatures: [(&[u8], _); 4] = [
        (b"\x89PNG", "image/png"),
        (b"\xff\xd8", "image/jpeg"),
        (b"RIFF", "image/webp"),
        (b"\xabKTX", "image/ktx2"),
    ];
    let found = signatures
        .into_iter()
        .find(|(signature, _)| bytes.starts_with(signature))
        .map(|(_, kind)| kind);
    match (image.get("mimeType").string(), found) {
        (Some(stated), Some(found)) if stated != found => {
            image.complain(STRUCTURE, format!("is said to be {stated}, but is {found}"))
        }
        (Some(stated), None) if signatures.iter().all(|(_, kind)| *kind != stated) => {
            return image.reject(
                Code::NotChecked,
                format!("is {stated}, which is not checked"),
            );
        }
        _ => {}
    }
    match Image::measure(&bytes) {
        Ok(size) => log.largest_image.update(|largest| {
            std::cmp::max_by_key(largest, size, |(width, height)| *width.max(height))
        }),
        Err(error) => image.report(Code::IoError, error.to_string()),
    }
    Some(())
}

/// The texels of a texture that holds ids or values rather than colours.
pub(super) struct DataTexture<'a> {
    image: &'a Image,
    channels: Vec<usize>,
}

impl DataTexture<'_> {
    pub(super) fn channels(&self) -> usize {
        self.channels.len()
    }

    /// Each different texel once, with the chosen channels as a little-endian number.
    pub(super) fn distinct(&self) -> Vec<u32> {
        let texel = |rgba: &[u8; 4]| {
            self.channels
                .iter()
                .rev()
                .fold(0, |number, channel| number << 8 | u32::from(rgba[*channel]))
        };
        let mut texels: Vec<u32> = self.image.rgba.as_chunks().0.iter().map(texel).collect();
        texels.dedup();
        texels.sort_unstable();
        texels.dedup();
        texels
    }
}

/// Checks a reference to a data texture, whose sampler may use only `filters`, and reads it.
pub(super) fn data_texture<'a>(
    gltf: &'a Gltf,
    reference: Node,
    filters: &[usize],
) -> Option<DataTexture<'a>> {
    let texture = gltf.item(reference.object()?.need("index"), "textures");
    reference.get("texCoord").count(0);
    let listed = reference.get("channels");
    let channels: Vec<usize> = if listed.exists() {
        listed
            .items()
            .filter_map(|channel| channel.count(0))
            .collect()
    } else {
        vec![0]
    };
    if channels.len() > 4 || channels.iter().any(|channel| *channel > 3) {
        return listed.reject(
            Code::TextureChannelsOutOfRange,
            "may name at most the four channels 0 to 3",
        );
    }
    let texture = texture.filter(|_| !channels.is_empty())?;
    if let Some(sampler) =
        natural(&texture.value["sampler"]).map(|index| gltf.root.get("samplers").at(index))
    {
        sampler.get("minFilter").constant(filters);
        sampler.get("magFilter").constant(filters);
    }
    let sources = [texture]
        .into_iter()
        .chain(IMAGE_EXTENSIONS.map(|name| texture.extension(name)));
    let Some(index) = sources
        .filter_map(|holder| natural(&holder.value["source"]))
        .next()
    else {
        return reference.reject(STRUCTURE, "names a texture without an image");
    };
    let decode = || Image::decode(&gltf.asset.image(index, &mut gltf.file.resolver())?);
    match gltf.images.get(index)?.get_or_init(decode) {
        Ok(image) => Some(DataTexture { image, channels }),
        Err(error) => reference.reject(
            Code::IoError,
            format!("has an image that cannot be read: {error}"),
        ),
    }
}

/// Checks that `primitive` has the coordinates that the texture `reference` uses.
pub(super) fn check_coordinates(primitive: Node, reference: Node) {
    let name = format!(
        "TEXCOORD_{}",
        natural(&reference.value["texCoord"]).unwrap_or(0)
    );
    if !primitive.get("attributes").has(&name) {
        primitive.complain(
            Code::IdentifierNotFound,
            format!("has no {name} for the texture at {}", reference.pointer()),
        );
    }
}
