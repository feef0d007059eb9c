.PHONY: papers

papers: all $(PYTHON) ## regenerate the five papers' tables and figures, in build/papers
	$(PYTHON) papers/reproduce.py $(BUILD)/episeries $(BUILD)/papers
