import pytest

torch = pytest.importorskip("torch")


@pytest.fixture
def layers():
    from sureparse.models.dependency.encoder.fixed_point import in_type

    torch.manual_seed(0)
    plain = torch.nn.Linear(192, 128).requires_grad_(False)
    plain.weight[5] = 0
    plain.weight[6] = 1
    return plain, in_type(plain, torch.int16)


def inputs(rows):
    """With a dimension that dwarfs the others, a row of zeros, and one parallel to some weights."""
    values = torch.randn(rows, 192)
    values[:, 3] *= 50
    values[1], values[2] = 0, 1e6
    return values


def error(found, expected):
    return ((found - expected).norm(dim=-1) / expected.norm(dim=-1)).max()


def test_outputs_and_gradients_are_those_of_float32(layers):
    values, to_outputs = inputs(200).reshape(4, 50, 192).requires_grad_(), torch.randn(4, 50, 128)
    plain, fixed = (layer(values) for layer in layers)
    assert 0 < error(fixed, plain) < 0.02
    gradients = (torch.autograd.grad(each, values, to_outputs)[0] for each in (fixed, plain))
    assert 0 < error(*gradients) < 0.02


def test_a_row_depends_neither_on_its_batch_nor_on_the_threads(layers, monkeypatch):
    fixed, values = layers[1], inputs(301)
    alone = torch.cat([fixed(row[None]) for row in values])
    for threads in (1, 3):
        monkeypatch.setattr(torch, "get_num_threads", lambda threads=threads: threads)
        assert torch.equal(fixed(values), alone)
