import pytest

torch = pytest.importorskip("torch")


def inputs(rows):
    """With a dimension that dwarfs the others, as an encoder has, and a row of zeros."""
    values = torch.randn(rows, 768)
    values[:, 3] = 60 + 20 * values[:, 3]
    values[1] = 0
    return values


@pytest.fixture
def layers():
    from sureparse.models.dependency.encoder.quantising import ByteLinear

    torch.manual_seed(0)
    plain = torch.nn.Linear(768, 192).requires_grad_(False)
    plain.weight[5], plain.weight[:, 7] = 0, 0
    plain.weight[:, 3] /= 30
    return plain, ByteLinear(plain, inputs(100), training=True)


def error(found, expected):
    return (found - expected).norm() / expected.norm()


def test_outputs_and_gradients_are_near_those_of_float32(layers):
    values, to_outputs = inputs(200).reshape(4, 50, 768).requires_grad_(), torch.randn(4, 50, 192)
    plain, quantised = (layer(values) for layer in layers)
    assert 0 < error(quantised, plain) < 0.04
    gradients = (torch.autograd.grad(each, values, to_outputs)[0] for each in (quantised, plain))
    assert 0 < error(*gradients) < 0.04


def test_a_whole_encoder_gives_nearly_the_same_vectors():
    from transformers import BertConfig, BertModel

    from sureparse.models.dependency.encoder.quantising import ByteLinear, use_type

    torch.manual_seed(0)
    sizes = {"hidden_size": 64, "intermediate_size": 128, "max_position_embeddings": 16}
    config = BertConfig(vocab_size=50, num_hidden_layers=2, num_attention_heads=2, **sizes)
    config.initializer_range = 0.1
    encoder, ids = BertModel(config).requires_grad_(False).eval(), torch.randint(50, (3, 9))
    plain = encoder(ids)[0]
    use_type(encoder, torch.int8)
    assert sum(isinstance(each, ByteLinear) for each in encoder.modules()) == 13
    assert 0 < error(encoder(ids)[0], plain) < 0.04


def test_a_row_depends_neither_on_its_batch_nor_on_the_threads(layers, monkeypatch):
    quantised, values = layers[1], inputs(301)
    alone = torch.cat([quantised(row[None]) for row in values])
    for threads in (1, 3):
        monkeypatch.setattr(torch, "get_num_threads", lambda threads=threads: threads)
        assert torch.equal(quantised(values), alone)
