use crate::support::*;

/// Input N is bit N − 1 of a number that counts across the picture and then down, 16 by 16.
fn truth_table(gate: &str, keys: &str) -> Vec<bool> {
    let mut patch = format!("out.in = 'l.{gate}'\n");
    let mut inputs = String::new();
    for bit in 0..8 {
        let (cycles, size) = (8 >> (bit % 4), ["width", "height"][bit / 4]);
        patch += &format!("o{bit} = {{ type = 'oscillator', frequency = '{cycles}/{size}' }}\n");
        inputs += &format!("in{} = 'o{bit}.square_inv'\n", bit + 1);
    }
    let clip = Render::of(&format!("{patch}[l]\ntype = 'logic'\n{inputs}{keys}")).render();
    (0..256).map(|cell| clip.frame(0).y(cell % 16 * 45 + 22, cell / 16 * 30 + 15) > 0.5).collect()
}

#[test]
fn the_gates_follow_their_truth_tables_over_eight_regions() {
    let keys = "invert2 = true\ninvert7 = true";
    let table =
        |gate: fn(u8) -> bool| (0..=255).map(|bits| gate(bits ^ 0b0100_0010)).collect::<Vec<_>>();
    assert_eq!(truth_table("and", keys), table(|bits| bits == 255));
    assert_eq!(truth_table("or", keys), table(|bits| bits != 0));
    assert_eq!(truth_table("xor", keys), table(|bits| bits.count_ones() % 2 == 1));
    assert_eq!(truth_table("xor_inv", keys), table(|bits| bits.count_ones() % 2 == 0));
    assert_eq!(
        truth_table("and", &format!("{keys}\non8 = false")),
        table(|bits| bits & 127 == 127)
    );
}

#[test]
fn unpatched_inputs_take_no_part_and_a_soft_edge_is_kept() {
    let level = |keys: &str| {
        Render::of(&format!("out.in = 'l.and'\n[l]\ntype = 'logic'\n{keys}"))
            .render()
            .frame(0)
            .centre()[0]
    };
    assert_near(level(""), 0.0, CODE);
    assert_near(level("in3 = 0.3\nin4 = 0.3\nin5 = 1"), 0.3, CODE);
}

#[test]
fn a_switch_thrown_in_the_picture_waits_for_the_vertical_interval() {
    // The square turns low 25 ms in, which is half way down the second field.
    let clip = Render::of(
        "out.in = 'l.or'\no = { type = 'oscillator', frequency = 20 }\n\
         l = { type = 'logic', in1 = 1, invert1 = 'o.square_inv' }",
    )
    .fields(4)
    .render();
    for (field, level) in [1.0, 1.0, 0.0].into_iter().enumerate() {
        assert!(clip.field(field).levels().iter().all(|&it| it == level), "field {field}");
    }
}
