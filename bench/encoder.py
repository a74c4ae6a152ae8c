"""Runs a BERT or MPNet model from Hugging Face in ONNX Runtime, on one thread.

The graph is made here from the model's weights, which spares the benchmark the
gigabytes of PyTorch. Texts of the same number of tokens form a batch, so there is no
padding to compute or to mask. An embedding is the mean of the last layer's tokens.
"""

import itertools
import json
from pathlib import Path
from typing import Any

import numpy as np
import onnxruntime
from huggingface_hub import hf_hub_download
from matrices import Matrix
from onnx import TensorProto, helper, numpy_helper
from safetensors.numpy import load_file
from tokenizers import Tokenizer, Truncation

MAX_TOKENS = 128
BATCH_TOKENS = 512
CONTRIBUTED = "com.microsoft"
# Larger weights would overflow the 16-bit sums of AVX2's multiplication of bytes.
WEIGHT_LEVELS = 64

# The names of an attention block's weights: query, key, value, output, normalisation.
ATTENTION = {
    "bert": [
        "self.query", "self.key", "self.value", "output.dense", "output.LayerNorm"
    ],
    "mpnet": ["attn.q", "attn.k", "attn.v", "attn.o", "LayerNorm"],
}


class Graph:
    """The layers of a model. Each method adds nodes and returns its output's name."""

    def __init__(self, config: dict[str, Any], weights: dict[str, Matrix], int8: bool):
        self.config, self.weights, self.int8 = config, weights, int8
        self.nodes: list[Any] = []
        self.constants: list[Any] = []

    def constant(self, value: Matrix) -> str:
        name = f"constant{len(self.constants)}"
        self.constants.append(numpy_helper.from_array(value, name))
        return name

    def node(self, kind: str, *inputs: str | Matrix, **attributes: Any) -> str:
        names = [x if isinstance(x, str) else self.constant(x) for x in inputs]
        output = f"node{len(self.nodes)}"
        self.nodes.append(helper.make_node(kind, names, [output], **attributes))
        return output

    def parameters(self, name: str) -> tuple[Matrix, Matrix]:
        return self.weights[f"{name}.weight"], self.weights[f"{name}.bias"]

    def int8_product(self, x: str, weight: Matrix) -> str:
        """ONNX Runtime rounds a whole batch on one scale, so x is evened out first.

        Each channel is scaled by how much it matters to the result, and then each token
        to the same peak. Otherwise a few huge values leave too few levels for the rest.
        """
        importance = np.sqrt(np.linalg.norm(weight, axis=0))
        x, weight = self.node("Mul", x, importance), weight / importance
        peak = self.node("ReduceMax", self.node("Abs", x), axes=[-1])
        x = self.node("Mul", x, self.node("Reciprocal", peak))
        steps = np.abs(weight).max(axis=1) / WEIGHT_LEVELS
        levels = np.round(weight.T / steps).astype(np.int8)
        x = self.node("DynamicQuantizeMatMul", x, levels, steps, domain=CONTRIBUTED)
        return self.node("Mul", x, peak)

    def linear(self, x: str, name: str) -> str:
        weight, bias = self.parameters(name)
        if self.int8:
            return self.node("Add", self.int8_product(x, weight), bias)
        return self.node("Add", self.node("MatMul", x, weight.T), bias)

    def normalise(self, x: str, name: str) -> str:
        epsilon = self.config["layer_norm_eps"]
        return self.node(
            "LayerNormalization", x, *self.parameters(name), epsilon=epsilon
        )

    def layer(self, x: str, prefix: str) -> str:
        names = ATTENTION[self.config["model_type"]]
        *inputs, output, norm = (f"{prefix}.attention.{name}" for name in names)
        attended = self.node(
            "MultiHeadAttention",
            *(self.linear(x, name) for name in inputs),
            *(["", "", "bias"] if self.config["model_type"] == "mpnet" else []),
            domain=CONTRIBUTED,
            num_heads=self.config["num_attention_heads"],
        )
        x = self.normalise(self.node("Add", x, self.linear(attended, output)), norm)
        inner = self.linear(x, f"{prefix}.intermediate.dense")
        inner = self.node("Gelu", inner, domain=CONTRIBUTED)
        x = self.node("Add", x, self.linear(inner, f"{prefix}.output.dense"))
        return self.normalise(x, f"{prefix}.output.LayerNorm")

    def serialise(self) -> bytes:
        x = self.normalise("tokens", "embeddings.LayerNorm")
        for number in range(self.config["num_hidden_layers"]):
            x = self.layer(x, f"encoder.layer.{number}")
        *inputs, output = (
            helper.make_tensor_value_info(name, TensorProto.FLOAT, None)
            for name in ("tokens", "bias", x)
        )
        graph = helper.make_graph(self.nodes, "model", inputs, [output], self.constants)
        sets = [helper.make_opsetid("", 17), helper.make_opsetid(CONTRIBUTED, 1)]
        model = helper.make_model(graph, opset_imports=sets, ir_version=8)
        return bytes(model.SerializeToString())


def relative_bias(table: Matrix) -> Matrix:
    """What MPNet adds to the attention of each head, for each pair of positions.

    The table has 16 rows for each direction. The first 8 are for the offsets 0 to 7,
    and the others divide the offsets up to 128 on a logarithmic scale.
    """
    offsets = np.arange(MAX_TOKENS) - np.arange(MAX_TOKENS)[:, None]
    sizes = np.abs(offsets)
    scaled = 8 + (2 * np.log2(np.maximum(sizes, 8) / 8)).astype(int)
    rows = np.where(sizes < 8, sizes, scaled) + 16 * (offsets > 0)
    return table[rows].transpose(2, 0, 1)[None]


class Encoder:
    def __init__(self, model: str, int8: bool):
        config = json.loads(Path(hf_hub_download(model, "config.json")).read_bytes())
        weights = load_file(hf_hub_download(model, "model.safetensors"))
        tokenizer = Tokenizer.from_pretrained(model)
        tokenizer.padding, tokenizer.truncation = None, Truncation(MAX_TOKENS)
        self.tokenizer = tokenizer.compile()

        self.words = weights["embeddings.word_embeddings.weight"]
        positions = weights["embeddings.position_embeddings.weight"]
        if config["model_type"] == "mpnet":
            self.positions = positions[config["pad_token_id"] + 1:]
            self.bias = relative_bias(weights["encoder.relative_attention_bias.weight"])
        else:
            first_type = weights["embeddings.token_type_embeddings.weight"][0]
            self.positions = positions + first_type
            self.bias = np.zeros((1, 1, 0, 0), np.float32)

        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        graph = Graph(config, weights, int8).serialise()
        self.session = onnxruntime.InferenceSession(graph, options)

    def embed_batch(self, tokens: Matrix) -> Matrix:
        length = tokens.shape[1]
        inputs = {
            "tokens": self.words[tokens] + self.positions[:length],
            "bias": np.ascontiguousarray(self.bias[:, :, :length, :length]),
        }
        return self.session.run(None, inputs)[0].mean(axis=1)

    def embed(self, texts: list[str]) -> Matrix:
        tokens = [self.tokenizer.encode(text).ids for text in texts]
        vectors = np.empty((len(texts), self.words.shape[1]), np.float32)
        order = sorted(range(len(texts)), key=lambda row: len(tokens[row]))
        for length, group in itertools.groupby(order, lambda row: len(tokens[row])):
            while rows := list(itertools.islice(group, BATCH_TOKENS // length)):
                vectors[rows] = self.embed_batch(np.array([tokens[r] for r in rows]))
        return vectors
