import ehcore


def generated(**settings):
    return ehcore.generate_scenario(ehcore.Settings(**settings))
