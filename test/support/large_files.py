"""Inputs of any size, for the limits and for how the work grows. Each gives a command's words."""

import bag_files as bags

HEADER = "time,gx,gy,gz,ax,ay,az"


def _table(path, rows, header=HEADER, more=""):
    with path.open("w") as file:
        file.write(header + "\n")
        file.writelines(f"{row / 100},0,0,0,0,0,9.8{more.format(row)}\n" for row in range(rows))
    return ["analyze", path]


def rows(path, count):
    return _table(path, count)


def columns(path, count):
    names = "".join(f",/lowstate/motor_state[{number}]/q" for number in range(count))
    return _table(path, 300, HEADER + names, ",0.5" * count)


def line(path, characters):
    return _table(path, 1, more="0" * characters)


def title(path, lines):
    return _table(path, 300, "a,b " * 500 + "\n" * lines + HEADER)


def frame_ids(path, count):
    return _table(path, count, HEADER + ",header.frame_id", ",imu{}")


def topics(path, count, messages=20):
    records = bags.imu_records(bags.walk(1 + messages // 100))[:messages]
    every = [(f"/imu{number}", *each[1:]) for each in records for number in range(count)]
    return ["analyze", bags.write_mcap(path, every, chunk_size=2**20)]


def topics_with_one_named(path, count):
    return [*topics(path, count), "--topic", "/imu1"]


def _definition(path, text):
    from mcap.writer import Writer

    imu = bags.store(False).generate_msgdef(bags.IMU, ros_version=2)[0]
    with path.open("wb") as file:
        writer = Writer(file)
        writer.start()
        text += f"\n{'=' * 80}\nMSG: sensor_msgs/Imu\n{imu}"
        schema = writer.register_schema("p/msg/M0", "ros2msg", text.encode())
        writer.add_message(writer.register_channel("/state", "cdr", schema), 1, b"\0\1\0\0", 1)
        writer.finish()
    return ["analyze", path]


def nesting(path, depth, width=1):
    kinds = [*(f"p/M{level}" for level in range(1, depth)), "sensor_msgs/Imu"]
    levels = ["\n".join(f"{kind} f{n}" for n in range(width)) for kind in kinds]
    heads = ["", *(f"\n{'=' * 80}\nMSG: {kind}\n" for kind in kinds)]
    return _definition(path, "".join(head + level for head, level in zip(heads, levels)))


def nested_fields(path, width):
    return nesting(path, 8, width)


def definition(path, fields):
    return nesting(path, 1, fields)


def _parameters(path, text):
    path.with_suffix(".yaml").write_text(text)
    return [*rows(path, 300), "--params-file", path.with_suffix(".yaml")]


def sections(path, count):
    keys = (f"/robot{n}/fused_angles" if n % 2 else f"/**/robot{n}/**" for n in range(count))
    return _parameters(
        path, "".join(f"{key}:\n  ros__parameters: {{gravity: 9.8}}\n" for key in keys)
    )


def yaml_depth(path, levels):
    return _parameters(path, "[" * levels + "]" * levels)


def yaml_aliases(path, levels):
    lines = [f"l{n + 1}: &l{n + 1} [{f'*l{n}, ' * 9}]\n" for n in range(levels)]
    return _parameters(path, "l0: &l0 x\n" + "".join(lines))


def summary(path, size):
    path.write_text('{\n  "format_version": 1, "shares": [' + "[]," * (size // 3) + "[]]}")
    return ["compare", path]


def folders(path, depth):
    path.joinpath(*"a" * depth).mkdir(parents=True)
    return ["compare", path]
