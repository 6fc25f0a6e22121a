"""
Topics in texts
===============

Find topics in texts by the cosine of their TF-IDF rows, without being told how many.

The texts are the docstrings of the functions in five of SciPy's subpackages, so nothing is
downloaded. Sentence embeddings are clustered in the same way.
"""

import inspect
from collections import Counter

import matplotlib.pyplot as plt
import numpy as np
from scipy import linalg, ndimage, signal, special, stats
from sklearn.feature_extraction.text import TfidfVectorizer

from pyswarmkit import MDPSOClustering

homes = []
texts = []
for package in (linalg, ndimage, signal, special, stats):
    for _, function in inspect.getmembers(package, inspect.isfunction):
        if function.__doc__:
            homes.append(package.__name__)
            # The examples are left out, as they name the subpackage.
            texts.append(function.__doc__.partition("Examples\n")[0])

vectorizer = TfidfVectorizer(stop_words="english", min_df=3, max_df=0.3, sublinear_tf=True)
X = vectorizer.fit_transform(texts)
model = MDPSOClustering(metric="cosine", random_state=0).fit(X)
print(f"Found {model.n_clusters_} topics in {X.shape[0]} texts of {X.shape[1]} words.")

words = vectorizer.get_feature_names_out()
names = []
for topic, center in enumerate(model.cluster_centers_):
    members = np.array(homes)[model.labels_ == topic]
    home, count = Counter(members).most_common(1)[0]
    keywords = ", ".join(words[np.argsort(-center)[:5]])
    print(f"{len(members):4} texts, {count / len(members):4.0%} from {home:14} {keywords}")
    names.append(keywords)

_, ax = plt.subplots(figsize=(8, 1 + 0.3 * len(names)), layout="constrained")
left = np.zeros(len(names))
for home in sorted(set(homes)):
    counts = np.bincount(model.labels_[np.array(homes) == home], minlength=len(names))
    ax.barh(range(len(names)), counts, left=left, label=home, tick_label=names)
    left += counts
ax.set_xlabel("texts")
ax.legend()
plt.show()
