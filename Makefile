# Each task is a function of tasks.py, which also serves Windows, where there is no make.
PYTHON ?= python3
TASKS := lab test check lint docs data gallery notebooks bench experiments constraints

.PHONY: $(TASKS)
$(TASKS):
	@$(PYTHON) tasks.py $@
