//! `--texture` with a list of slots, or `all`.

use crate::support::{Array, Folder, Tiles, assert_says, noise};
use serde_json::json;

const TONES: [f64; 5] = [0.0, 30.0, 90.0, 160.0, 250.0];

/// Tiles whose ambient and base-colour slots show one image, with two others beside it.
fn tiles() -> Folder {
    let (folder, tiles) = (Folder::new(), Tiles::new(2, [2, 2], 8, 3));
    tiles.write(&folder, &noise(1, 256, &TONES));
    folder.save("glow.png", &tiles.atlas(&noise(2, 256, &TONES)));
    folder.save("small.png", &Array::new("u1", &[12, 12], noise(3, 144, &TONES)));
    folder.save("normal.png", &tiles.atlas(&noise(4, 256, &TONES)));
    let maps =
        "map_Kd tiles.png\nmap_Ka tiles.png\nmap_Ke glow.png\nmap_Ks small.png\nnorm normal.png";
    folder.write("tiles.mtl", format!("newmtl paint\n{maps}\n"));
    folder
}

fn texture(folder: &Folder, model: &str, slot: &str) -> Array {
    folder.array(&format!("filter {model} --texture {slot} --dilate 0"))
}

#[test]
fn each_listed_texture_gets_what_it_would_get_alone() {
    let folder = tiles();
    let all = ["base-color", "ambient", "emissive", "specular"];
    for (list, listed) in [("all", &all[..]), ("specular,emissive", &all[2..])] {
        let report = folder.ok(&format!("filter tiles.obj -o out.obj --texture {list} --dilate 1"));
        let mut changed = 0;
        for slot in all.into_iter().chain(["normal"]) {
            let mut expected = "tiles.obj";
            if listed.contains(&slot) {
                let alone =
                    folder.ok(&format!("filter tiles.obj -o one.obj --texture {slot} --dilate 1"));
                changed += alone["changed"].as_u64().unwrap();
                expected = "one.obj";
            }
            assert_eq!(
                texture(&folder, "out.obj", slot),
                texture(&folder, expected, slot),
                "{slot}"
            );
        }
        assert_eq!(report["changed"], changed);
        assert_eq!(report["textures"].as_array().unwrap().len(), listed.len());
    }
}

#[test]
fn slots_in_the_channels_of_one_image_keep_each_others_changes() {
    let folder = Folder::with_case("gltf-slot-channels");
    let slots = "--texture occlusion,metallic-roughness";
    folder.ok(&format!("filter orm.gltf -o both.glb {slots} --dilate 2"));
    folder.ok("filter orm.gltf -o one.glb --texture occlusion --dilate 2");
    folder.ok("filter one.glb -o two.glb --texture metallic-roughness --dilate 2");
    let [both, one, two] =
        ["both.glb", "one.glb", "two.glb"].map(|it| texture(&folder, it, "occlusion"));
    assert_ne!(one, two);
    assert_eq!(both, two);
}

#[test]
fn clean_chooses_for_each_texture() {
    let folder = tiles();
    let (layout, flips) =
        (Tiles::new(2, [2, 2], 32, 3), noise(5, 4096, &[[0.0; 19].as_slice(), &[255.0]].concat()));
    let mask = flips.iter().zip(0..).map(|(&flip, at)| if at < 2048 { flip } else { 255.0 - flip });
    layout.write(&folder, &mask.collect::<Vec<_>>());
    folder.write("tiles.mtl", "newmtl paint\nmap_Ke tiles.png\nmap_Ks small.png\n");
    folder.save("small.png", &Array::new("u1", &[12, 12], [9.0; 144]));
    let report = folder.ok("clean tiles.obj -o out.obj --texture emissive,specular");
    let [glow, plain] = [0, 1].map(|it| &report["textures"][it]);
    assert_eq!(plain["flags"], json!(["--dilate", "0"]));
    assert_ne!(glow["flags"], plain["flags"]);
    let cleaned = texture(&folder, "out.obj", "emissive");
    folder.ok(glow["command"].as_str().unwrap().strip_prefix("morphomesh ").unwrap());
    assert_eq!(texture(&folder, "out.obj", "emissive"), cleaned);
}

#[test]
fn a_list_needs_its_slots_and_a_mesh_to_go_into() {
    let folder = tiles();
    let error = folder.fails(1, "filter tiles.obj -o a.obj --texture emissive,sheen --dilate 1");
    assert_says(&error, &["no sheen texture", "specular"]);
    let error = folder.fails(2, "filter tiles.obj -o a.png --texture all --dilate 1");
    assert_says(&error, &["write a mesh"]);
    for line in ["components tiles.obj -o a.obj", "render tiles.obj -o a.png"] {
        assert_says(&folder.fails(2, &format!("{line} --texture all")), &["name one slot"]);
    }
}
