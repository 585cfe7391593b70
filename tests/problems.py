def assert_problem(response, status, *words):
    """`response` is an RFC 9457 problem with `status`, whose detail has all of `words`."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert problem["status"] == status
    for word in words:
        assert word in problem["detail"], problem["detail"]
    return problem
